#pragma once

#include <string>

#include "core/model/grid.h"
#include "core/setup/array.h"

// Real arrays over the model, which may be given on a grid of their own.
namespace pdeinv::setup {

void check_cells(const Array& array, const std::string& path, const Grid& grid, bool has_unit);

enum class Sign {
  kAny,
  kNotNegative,
  kPositive,
  kPositiveOrAbsent,  // A zero marks a cell without the property, and is not blended with others.
};

// Finite values of that sign on `grid`. Coarsening averages over each cell's neighbourhood, and
// refining interpolates.
Vector read_cells(const Array& array, const std::string& path, const Grid& grid, Sign sign);

}  // namespace pdeinv::setup
