#include "core/physics/grid.h"

using namespace pdeinv;

Index use_grid(const Grid& grid, const Positions& points) {
  NodeWeights weights = sinc_weights(grid, 0, grid.end(0));
  mirror_at_surface(weights);
  const auto along = [&](Index row, int axis) {
    return linear_weights(grid, axis, points(row, axis));
  };
  const RealSparseMatrix sum =
      tensor_weights(grid.shape, points.rows(), along) + linear_interpolation(grid, points);
  return repeat_on_diagonal(sum, kSincRadius).rows() + forward_differences(grid).rows() +
         from_triplets(1, 1, Triplets()).rows() +
         nearest_cells(grid, {0, 0}, node_coordinates(grid)).size();
}
