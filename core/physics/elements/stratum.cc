#include "core/physics/elements/stratum.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pdeinv {
namespace {

// Replaces each −1 by the nearest other entry, if there is one.
template <typename Line>
void fill_gaps(Line line) {
  for (Index first = 0; first < line.size(); ++first) {
    if (line[first] >= 0) continue;
    Index end = first;
    while (end < line.size() && line[end] < 0) ++end;
    if (first == 0 && end == line.size()) return;
    for (Index i = first; i < end; ++i)
      line[i] =
          end == line.size() || (first > 0 && i - first < end - i) ? line[first - 1] : line[end];
    first = end;
  }
}

}  // namespace

Stratum::Stratum(Grid grid, Vector top, Vector bottom, const Mask& members)
    : grid_(std::move(grid)),
      top_(std::move(top)),
      bottom_(std::move(bottom)),
      nearest_(Eigen::VectorXi::NullaryExpr(
          members.size(), [&](Index i) { return members[i] ? static_cast<int>(i) : -1; })) {
  Eigen::Map<Eigen::MatrixXi> by_column(nearest_.data(), grid_.shape[1], grid_.shape[0]);
  for (Index column = 0; column < by_column.rows(); ++column) fill_gaps(by_column.row(column));
  for (Index row = 0; row < by_column.cols(); ++row) fill_gaps(by_column.col(row));
}

// Under a deep valley it goes on below the grid, so that no column of its mesh is squeezed.
Stratum Stratum::under(const Grid& grid, const Vector& top, const Mask& members) {
  const double least = std::max(grid.spacing[0], (grid.end(0) - top.minCoeff()) / 4);
  return {grid, top, Vector::Constant(top.size(), std::max(grid.end(0), top.maxCoeff() + least)),
          members};
}

double Stratum::at(const Vector& surface, double x, double width) const {
  constexpr int kSamples = 16;
  x = std::clamp(x, grid_.origin[1], grid_.end(1));
  width = std::min({width, 2 * (x - grid_.origin[1]), 2 * (grid_.end(1) - x)});
  double change = 0;  // From one value, so that a level surface stays exactly level.
  for (int i = 0; i < kSamples; ++i) {
    for (const auto& [column, weight] :
         linear_weights(grid_, 1, x + width * ((i + 0.5) / kSamples - 0.5)))
      change += weight * (surface[column] - surface[0]);
  }
  return surface[0] + change / kSamples;
}

double Stratum::share_at(double z, double x) const {
  const double top = at(top_, x);
  return std::clamp((z - top) / (at(bottom_, x) - top), 0.0, 1.0);
}

RealSparseMatrix Stratum::extension() const {
  Triplets ones;
  for (Index cell = 0; cell < nearest_.size(); ++cell) ones.emplace_back(cell, nearest_[cell], 1);
  return from_triplets(grid_.size(), grid_.size(), ones);
}

Stratum::Mask cells_under(const Grid& grid, const Vector& surface) {
  return Stratum::Mask::NullaryExpr(grid.size(), [&](Index cell) {
    const Index row = cell / grid.shape[1];
    return grid.origin[0] + (static_cast<double>(row) + 1e-6) * grid.spacing[0] >=
           surface[cell % grid.shape[1]];
  });
}

NodeWeights overlap_weights(const Grid& grid, int axis, double from, double to) {
  const auto in_cells = [&](double position) {
    return (position - grid.origin[axis]) / grid.spacing[axis] + 0.5;
  };
  const auto cell_at = [&](double offset) {
    return static_cast<Index>(std::clamp(offset, 0.0, static_cast<double>(grid.shape[axis] - 1)));
  };
  const double low = in_cells(from);
  const double high = in_cells(to);
  const Index first = cell_at(low + 1e-9);
  const Index last = cell_at(high - 1e-9);
  if (last <= first) return {{first, 1}};
  NodeWeights weights;
  for (Index cell = first; cell <= last; ++cell) {
    const double begin = cell == first ? low : static_cast<double>(cell);
    const double end = cell == last ? high : static_cast<double>(cell + 1);
    weights.emplace_back(cell, (end - begin) / (high - low));
  }
  return weights;
}

}  // namespace pdeinv
