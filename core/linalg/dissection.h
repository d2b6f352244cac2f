#pragma once

#include <array>
#include <vector>

#include "core/types.h"

namespace pdeinv {

// The integer grid position of each unknown: one row per unknown, one column per axis.
using Coordinates = Eigen::MatrixXi;

// A node of a nested-dissection tree. No matrix entry joins the subtrees of its two children.
struct Separator {
  std::vector<int> unknowns;
  // Both are -1 at a leaf.
  std::array<int, 2> children{-1, -1};
};

// Dissects a structurally symmetric matrix along grid lines and diagonals; children come before
// their parent. Separators follow from the pattern, so any stencil works. On five points diagonal
// cuts win: a diamond encloses twice the area of a square with as many boundary nodes.
std::vector<Separator> dissect(const SparseMatrix& pattern, const Coordinates& coordinates);

}  // namespace pdeinv
