#pragma once

#include "client/formats/readings/electrode_numbers.h"
#include "client/formats/readings/points_file.h"

namespace pdeinv::client {

// For each of a file's electrodes, its row in survey.electrodes, from 1. They are matched by their
// labels, their own numbers, their positions, or their order along the line. It is empty if the
// numbers are the rows already. What has been assumed is added to the file's remarks.
Renumbering rows_in_list(FieldReadings& readings, const PointsFile& list, const std::string& file);

// For each of a repeat's electrodes, the number of the first survey's at the same position; 0 if
// there is none.
Renumbering numbers_in_first(const FieldReadings& repeat, const FieldReadings& first);

// The index of an electrode that the readings use and that has no new number, if there is one.
std::optional<std::size_t> find_unmatched(const FieldReadings& readings,
                                          const Renumbering& numbers);

}  // namespace pdeinv::client
