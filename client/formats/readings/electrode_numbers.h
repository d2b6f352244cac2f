#pragma once

#include "client/formats/readings/field_readings.h"

namespace pdeinv::client {

// For each electrode in turn, its new number. 0 makes it remote.
using Renumbering = std::vector<std::size_t>;

// Changes the numbers in the readings, and nothing else. One that names no electrode stays.
void renumber(FieldReadings& readings, const Renumbering& numbers);

// Leaves the electrodes with these indices, in this order. The others become remote.
void keep_electrodes(FieldReadings& readings, const std::vector<std::size_t>& kept);

// For each of the first `count` electrodes, whether a reading has it.
std::vector<bool> used_electrodes(const FieldReadings& readings, std::size_t count);

void drop_unused_electrodes(FieldReadings& readings);

// Orders the electrodes by y, then by x, and then from the top down.
void number_along_line(FieldReadings& readings);

// For each of `places`, the number of the one among `others` that is at the same position; 0 if
// there is none, or more than one.
Renumbering match_places(const std::vector<Place>& places, const std::vector<Place>& others,
                         bool compares_heights);

}  // namespace pdeinv::client
