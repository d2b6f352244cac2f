#pragma once

#include <string>
#include <vector>

#include "core/physics/grid.h"
#include "server/translate/arrays.h"

namespace pdeinv::server {

// The names of a grid's axes, in order.
using AxisNames = std::vector<std::string>;

// Fills in the default origin.
Grid read_grid(v1::Grid& grid, const AxisNames& axes);

// Checks a table's shape and column names, and returns its number of rows.
Index count_positions(const v1::Array& table, const std::string& path, const AxisNames& axes);

// The table with its columns in the order of the axes. Refuses points outside the grid.
Positions read_positions(const v1::Array& table, const std::string& path, const AxisNames& axes,
                         const Grid& grid, ArrayReader& arrays);

}  // namespace pdeinv::server
