#pragma once

#include "core/model/grid.h"
#include "server/translate/arrays.h"

// Real arrays over the model, which may be given on a grid of their own.
namespace pdeinv::server {

void check_cells(const v1::Array& array, const std::string& path, const Grid& grid);

// Finite values on `grid`. Coarsening averages over each cell's neighbourhood, and refining
// interpolates. With `positive`, refuses any other value.
Vector read_cells(const v1::Array& array, const std::string& path, const Grid& grid,
                  ArrayReader& arrays, bool positive);

}  // namespace pdeinv::server
