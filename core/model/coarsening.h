#pragma once

#include "core/model/grid.h"
#include "core/model/maps.h"

namespace pdeinv {

// A grid over the same extent, with the widest spacing up to this one that fits. No axis gets
// finer, or so coarse that it has only a few nodes left.
Grid coarsened(const Grid& grid, double spacing);

enum class Filter {
  kMean,   // Weights fall linearly to the next nodes. Values stay within their range.
  kSharp,  // A windowed sinc (Lanczos), which keeps nearly all that the coarse grid can hold.
};

// Nodes of a grid, which may lie beyond it.
struct NodeBox {
  std::vector<Index> first;
  std::vector<Index> shape;
};

// From values on a grid to those at some nodes of a coarser one over the same extent, block by
// block. Beyond its edges the fine grid keeps its last values, as a medium does in absorbing
// layers. The diagonal is lumped by the weights of Filter::kMean.
ModelMap coarsening_map(const Grid& fine, const Grid& coarse, const NodeBox& nodes, Filter filter);

}  // namespace pdeinv
