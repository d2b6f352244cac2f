#include "core/inversion/model_change.h"

#include <algorithm>

#include "core/model/smoother.h"

namespace pdeinv {
namespace {

Vector smooth(const Grid& grid, const Vector& change, double length) {
  return Smoother(grid, std::vector<double>(grid.axes(), length))(change, 2);
}

Vector trend(const Grid& grid, const Vector& change, int axis) {
  const Eigen::VectorXi slice = node_coordinates(grid).col(axis);
  Vector means = Vector::Zero(grid.shape[axis]);
  for (Index node = 0; node < change.size(); ++node) means[slice[node]] += change[node];
  means *= static_cast<double>(means.size()) / static_cast<double>(change.size());
  return means(slice).array() - change.mean();
}

// Simplifying moves a change into other cells, where it may be too large for a positive model.
Vector admissible(const ModelChange& change, const Vector& model) {
  return change.box.project(
      model.cwiseMax(std::min(change.start.minCoeff(), change.result.minCoeff())));
}

}  // namespace

double ModelChange::length() const {
  const Vector change = result - start;
  const auto takes_half = [&](double log_length) {
    return (change - smooth(grid, change, std::exp(log_length))).norm() > change.norm() / 2;
  };
  double low = std::log(std::ranges::min(grid.spacing) / 10);
  double high = low;
  for (int axis = 0; axis < grid.axes(); ++axis)
    high = std::max(high, std::log(grid.end(axis) - grid.origin[axis]));
  if (!takes_half(high)) return INFINITY;
  while (high - low > 0.02) {
    const double middle = (low + high) / 2;
    (takes_half(middle) ? high : low) = middle;
  }
  return std::exp(high);
}

Vector ModelChange::smoothed(double length) const {
  return admissible(*this, start + smooth(grid, result - start, length));
}

std::optional<int> ModelChange::trend_axis() const {
  const Vector change = result - start;
  double largest = change.norm() / 2;
  std::optional<int> found;
  for (int axis = 0; axis < grid.axes(); ++axis) {
    const double size = trend(grid, change, axis).norm();
    if (size <= largest) continue;
    largest = size;
    found = axis;
  }
  return found;
}

Vector ModelChange::levelled(int axis) const {
  return admissible(*this, result - trend(grid, result - start, axis));
}

double ModelChange::share_at_bounds() const {
  if (box.lower.size() == 0) return 0;
  const auto is_at_bound = [&](const Vector& m) {
    return m.array() <= box.lower.array() || m.array() >= box.upper.array();
  };
  const Index free = (box.lower.array() < box.upper.array()).count();
  return static_cast<double>((is_at_bound(result) && !is_at_bound(start)).count()) /
         static_cast<double>(std::max<Index>(free, 1));
}

}  // namespace pdeinv
