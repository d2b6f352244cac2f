#pragma once

#include "client/formats/readings/field_readings.h"

namespace pdeinv::client {

// 1/AM − 1/AN − 1/BM + 1/BN, which is 2π over the geometric factor of level ground.
double inverse_distances(const Layout& layout);

// Takes electrodes out of the list, and gives them the number 0: those that are `marked`, those at
// a placeholder such as x = 999999, and one or two that lie far off the line of the others. Where
// the position is a real one, the readings are scaled to keep their apparent resistivities.
void set_remotes_aside(FieldReadings& readings, const v1::FileOptions& options,
                       std::vector<bool> marked = {});

}  // namespace pdeinv::client
