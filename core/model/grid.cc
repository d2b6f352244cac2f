#include "core/model/grid.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

namespace pdeinv {
namespace {

Index stride_of(const Grid& grid, int axis) {
  return std::accumulate(grid.shape.begin() + axis + 1, grid.shape.end(), Index{1},
                         std::multiplies<>());
}

// In steps from the first node.
double offset_of(const Grid& grid, int axis, double position) {
  if (!grid.covers(axis, position)) throw std::invalid_argument("a point lies outside the grid");
  return std::clamp((position - grid.origin[axis]) / grid.spacing[axis], 0.0,
                    static_cast<double>(grid.shape[axis] - 1));
}

// I₀(x) = Σ (x²/4)ᵏ/k!². The standard library's writes the global signgam, so threads would race.
double bessel_i0(double x) {
  double sum = 1;
  double term = 1;
  for (int k = 1; term > 1e-17 * sum; ++k) {
    term *= x * x / (4 * k * k);
    sum += term;
  }
  return sum;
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

NodeWeights linear_weights(const Grid& grid, int axis, double position) {
  const double offset = offset_of(grid, axis, position);
  const auto below = static_cast<Index>(offset);
  const double fraction = offset - static_cast<double>(below);
  if (fraction == 0) return {{below, 1}};
  return {{below, 1 - fraction}, {below + 1, fraction}};
}

NodeWeights sinc_weights(const Grid& grid, int axis, double position) {
  constexpr double kKaiser = 6.31;
  const double offset = offset_of(grid, axis, position);
  if (std::abs(offset - std::round(offset)) < 1e-9) return {{std::lround(offset), 1}};
  NodeWeights weights;
  const auto below = static_cast<Index>(offset);
  for (Index node = below - kSincRadius + 1; node <= below + kSincRadius; ++node) {
    const double distance = static_cast<double>(node) - offset;
    const double window = bessel_i0(kKaiser * std::sqrt(1 - std::pow(distance / kSincRadius, 2))) /
                          bessel_i0(kKaiser);
    weights.emplace_back(
        node, window * std::sin(std::numbers::pi * distance) / (std::numbers::pi * distance));
  }
  return weights;
}

void mirror_at_surface(NodeWeights& weights) {
  std::erase_if(weights, [](const auto& entry) { return entry.first == 0; });
  for (auto& entry : weights) {
    if (entry.first < 0) entry = {-entry.first, -entry.second};
  }
}

Eigen::VectorXi nearest_cells(const Grid& grid, const std::vector<Index>& first,
                              const Coordinates& nodes) {
  Eigen::ArrayXi cells = Eigen::ArrayXi::Zero(nodes.rows());
  for (int axis = 0; axis < grid.axes(); ++axis) {
    const auto extent = static_cast<int>(grid.shape[axis]);
    cells = cells * extent +
            (nodes.col(axis).array() + static_cast<int>(first[axis])).max(0).min(extent - 1);
  }
  return cells;
}

RealSparseMatrix from_triplets(Index rows, Index columns, const Triplets& triplets) {
  RealSparseMatrix matrix(rows, columns);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  return matrix;
}

RealSparseMatrix selection(const Eigen::VectorXi& chosen, Index size) {
  RealSparseMatrix ones(chosen.size(), size);
  ones.resizeNonZeros(chosen.size());
  std::iota(ones.outerIndexPtr(), ones.outerIndexPtr() + chosen.size() + 1, 0);
  std::ranges::copy(chosen, ones.innerIndexPtr());
  ones.coeffs().setOnes();
  return ones;
}

RealSparseMatrix repeat_on_diagonal(const RealSparseMatrix& block, Index count) {
  RealSparseMatrix whole(count * block.rows(), count * block.cols());
  whole.reserve(count * block.nonZeros());
  for (Index row = 0; row < whole.rows(); ++row) {
    whole.startVec(row);
    for (RealSparseMatrix::InnerIterator entry(block, row % block.rows()); entry; ++entry) {
      whole.insertBack(row, row / block.rows() * block.cols() + entry.col()) = entry.value();
    }
  }
  whole.finalize();
  return whole;
}

RealSparseMatrix tensor_weights(const std::vector<Index>& shape, Index rows,
                                const std::function<NodeWeights(Index row, int axis)>& along) {
  Triplets triplets;
  for (Index row = 0; row < rows; ++row) {
    NodeWeights corners{{0, 1}};
    for (int axis = 0; axis < std::ssize(shape); ++axis) {
      const NodeWeights shares = along(row, axis);
      for (const auto& [node, weight] : std::exchange(corners, {})) {
        for (const auto& [index, share] : shares) {
          corners.emplace_back(node * shape[axis] + index, weight * share);
        }
      }
    }
    for (const auto& [node, weight] : corners) triplets.emplace_back(row, node, weight);
  }
  return from_triplets(rows, Grid{shape}.size(), triplets);
}

RealSparseMatrix linear_interpolation(const Grid& grid, const Positions& points) {
  return tensor_weights(grid.shape, points.rows(), [&](Index point, int axis) {
    return linear_weights(grid, axis, points(point, axis));
  });
}

}  // namespace pdeinv
