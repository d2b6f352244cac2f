#pragma once

#include <functional>

#include "client/formats/readings/field_readings.h"
#include "client/formats/readings/number_lines.h"

namespace pdeinv::client {

// Reads what follows the topography of a Res2DInv file: fixed regions, and then a layer of water.
// Anything else but zeros draws a remark. `horizontal` turns the file's x into the survey's.
void read_res2dinv_blocks(NumberLines& file, const std::function<double(double)>& horizontal,
                          FieldReadings& readings);

}  // namespace pdeinv::client
