#pragma once

#include <vector>

#include "core/linalg/dissection.h"
#include "core/types.h"

namespace pdeinv {

// Points in metres: one row per point, one column per axis in the grid's order.
using Positions = Eigen::MatrixXd;

// A regular grid of nodes with axes (z, x) or (z, x, y). Nodes are numbered with the last axis
// fastest.
struct Grid {
  std::vector<Index> shape;
  std::vector<double> spacing;  // Metres.
  std::vector<double> origin;   // Metres; the position of the first node.

  int axes() const { return static_cast<int>(shape.size()); }
  Index size() const;
  double cell_volume() const;
  // The position of the last node along an axis.
  double end(int axis) const;
  // Whether a position along an axis lies on the grid, allowing for rounding.
  bool covers(int axis, double position) const;
};

Coordinates node_coordinates(const Grid& grid);

// D: the forward differences along each axis, divided by the spacing, stacked.
RealSparseMatrix forward_differences(const Grid& grid);

// Node indices along one axis, with their weights.
using NodeWeights = std::vector<std::pair<Index, double>>;

inline constexpr int kSincRadius = 4;

// Each interpolates to a position that the grid covers.
NodeWeights linear_weights(const Grid& grid, int axis, double position);
// A Kaiser-windowed sinc (Hicks 2002), good down to four points per wavelength. It reaches up to
// kSincRadius − 1 nodes beyond the grid.
NodeWeights sinc_weights(const Grid& grid, int axis, double position);

// For a field that vanishes at node 0, and is its own negated mirror image above it.
void mirror_at_surface(NodeWeights& weights);

// For each node of a padded grid that starts at the index `first` of `grid`, the nearest of `grid`.
Eigen::VectorXi nearest_cells(const Grid& grid, const std::vector<Index>& first,
                              const Coordinates& nodes);

// Each row is the product of its weights along the axes of a grid of this shape.
RealSparseMatrix tensor_weights(const std::vector<Index>& shape, Index rows,
                                const std::function<NodeWeights(Index row, int axis)>& along);

// Entries at one place are added.
using Triplets = std::vector<Eigen::Triplet<double, Index>>;
RealSparseMatrix from_triplets(Index rows, Index columns, const Triplets& triplets);

// x ↦ x(chosen), for an x of this size.
RealSparseMatrix selection(const Eigen::VectorXi& chosen, Index size);

RealSparseMatrix repeat_on_diagonal(const RealSparseMatrix& block, Index count);

// Multilinear interpolation from the nodes to points, which the grid must cover.
RealSparseMatrix linear_interpolation(const Grid& grid, const Positions& points);

}  // namespace pdeinv
