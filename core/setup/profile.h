#pragma once

#include <string>

#include "core/model/grid.h"
#include "core/setup/array.h"

// Arrays over the model that are given by depth. These throw InputError for the key at `path`.
namespace pdeinv::setup {

void check_profile(const Array& array, const std::string& path);

// The array with a value in each cell of the grid. `ground` has its z at each column, or is empty
// for the top row.
Array on_grid(const Array& array, const std::string& path, const Grid& grid, const Vector& ground);

}  // namespace pdeinv::setup
