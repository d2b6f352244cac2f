#include "core/physics/grid.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pdeinv {
namespace {

using Triplets = std::vector<Eigen::Triplet<double, Index>>;

Index stride_of(const Grid& grid, int axis) {
  return std::accumulate(grid.shape.begin() + axis + 1, grid.shape.end(), Index{1},
                         std::multiplies<>());
}

RealSparseMatrix from_triplets(Index rows, Index columns, const Triplets& triplets) {
  RealSparseMatrix matrix(rows, columns);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  return matrix;
}

}  // namespace

Index Grid::size() const { return shape[0] * stride_of(*this, 0); }

double Grid::cell_volume() const {
  return std::accumulate(spacing.begin(), spacing.end(), 1.0, std::multiplies<>());
}

double Grid::end(int axis) const {
  return origin[axis] + spacing[axis] * static_cast<double>(shape[axis] - 1);
}

bool Grid::covers(int axis, double position) const {
  const double slack = 1e-6 * spacing[axis];
  return position >= origin[axis] - slack && position <= end(axis) + slack;
}

Coordinates node_coordinates(const Grid& grid) {
  Coordinates coordinates(grid.size(), grid.axes());
  for (int axis = 0; axis < grid.axes(); ++axis) {
    const Index stride = stride_of(grid, axis);
    for (Index node = 0; node < coordinates.rows(); ++node) {
      coordinates(node, axis) = static_cast<int>(node / stride % grid.shape[axis]);
    }
  }
  return coordinates;
}

RealSparseMatrix forward_differences(const Grid& grid) {
  const Coordinates coordinates = node_coordinates(grid);
  Triplets triplets;
  Index row = 0;
  for (int axis = 0; axis < grid.axes(); ++axis) {
    const Index stride = stride_of(grid, axis);
    for (Index node = 0; node < coordinates.rows(); ++node) {
      if (coordinates(node, axis) + 1 == grid.shape[axis]) continue;
      triplets.emplace_back(row, node, -1 / grid.spacing[axis]);
      triplets.emplace_back(row++, node + stride, 1 / grid.spacing[axis]);
    }
  }
  return from_triplets(row, grid.size(), triplets);
}

RealSparseMatrix linear_interpolation(const Grid& grid, const Positions& points) {
  Triplets triplets;
  for (Index point = 0; point < points.rows(); ++point) {
    for (int corner = 0; corner < 1 << grid.axes(); ++corner) {
      Index node = 0;
      double weight = 1;
      for (int axis = 0; axis < grid.axes(); ++axis) {
        if (!grid.covers(axis, points(point, axis))) {
          throw std::invalid_argument("a point lies outside the grid");
        }
        const double offset = (points(point, axis) - grid.origin[axis]) / grid.spacing[axis];
        const Index cell = std::clamp(static_cast<Index>(offset), Index{0}, grid.shape[axis] - 2);
        const double fraction = offset - static_cast<double>(cell);
        const int upper = (corner >> axis) & 1;
        node = node * grid.shape[axis] + cell + upper;
        weight *= upper == 1 ? fraction : 1 - fraction;
      }
      if (weight != 0) triplets.emplace_back(point, node, weight);
    }
  }
  return from_triplets(points.rows(), grid.size(), triplets);
}

}  // namespace pdeinv
