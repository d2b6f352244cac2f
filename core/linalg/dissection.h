#pragma once

#include <array>
#include <vector>

#include "core/types.h"

namespace pdeinv {

// The integer grid position of each unknown: one row per unknown, one column per axis. With
// no columns, the unknowns lie on no grid. Rows beyond a matrix's own are not read.
using Coordinates = Eigen::MatrixXi;

// A node of a nested-dissection tree. No matrix entry joins the subtrees of its two children.
struct Separator {
  std::vector<int> unknowns;
  // Both are -1 at a leaf.
  std::array<int, 2> children{-1, -1};
};

// Below this, smaller fronts save less arithmetic than they cost in overhead.
inline constexpr std::size_t kLeafSize = 12;

// Dissects a structurally symmetric matrix along grid lines and diagonals; children come before
// their parent. Separators follow from the pattern, so any stencil works. On five points diagonal
// cuts win: a diamond encloses twice the area of a square with as many boundary nodes.
std::vector<Separator> dissect(const SparseMatrix& pattern, const Coordinates& coordinates);

// The same by METIS, for unknowns that lie on no grid.
std::vector<Separator> dissect_graph(const SparseMatrix& pattern);

}  // namespace pdeinv
