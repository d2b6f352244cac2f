#include "core/inversion/model_change.h"

#include <algorithm>

#include "core/model/smoother.h"

namespace pdeinv {
namespace {

// `work` on each block by itself.
Vector for_each_block(const ParameterSpace& space, const Vector& x, const LinearMap& work) {
  Vector y(x.size());
  for (int i = 0; i < space.block_count(); ++i) space.block(y, i) = work(space.block(x, i));
  return y;
}

Vector smooth(const ParameterSpace& space, const Vector& change, double length) {
  const Smoother smoother(space.grid(), std::vector<double>(space.grid().axes(), length));
  return for_each_block(space, change, [&](const Vector& block) { return smoother(block, 2); });
}

Vector trend(const ParameterSpace& space, const Vector& change, int axis) {
  const Eigen::VectorXi slice = node_coordinates(space.grid()).col(axis);
  return for_each_block(space, change, [&](const Vector& block) -> Vector {
    Vector means = Vector::Zero(space.grid().shape[axis]);
    for (Index node = 0; node < block.size(); ++node) means[slice[node]] += block[node];
    means *= static_cast<double>(means.size()) / static_cast<double>(block.size());
    return means(slice).array() - block.mean();
  });
}

// Simplifying moves a change into other cells, where it may be too large for a positive model.
Vector admissible(const ModelChange& change, Vector model) {
  const ParameterSpace& space = change.space;
  for (int i = 0; i < space.block_count(); ++i) {
    const double least =
        std::min(space.block(change.start, i).minCoeff(), space.block(change.result, i).minCoeff());
    space.block(model, i) = space.block(model, i).cwiseMax(least);
  }
  return space.box().project(model);
}

}  // namespace

double ModelChange::length() const {
  const Grid& grid = space.grid();
  const Vector change = result - start;
  const auto takes_half = [&](double log_length) {
    return (change - smooth(space, change, std::exp(log_length))).norm() > change.norm() / 2;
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
  return admissible(*this, start + smooth(space, result - start, length));
}

std::optional<int> ModelChange::trend_axis() const {
  const Vector change = result - start;
  double largest = change.norm() / 2;
  std::optional<int> found;
  for (int axis = 0; axis < space.grid().axes(); ++axis) {
    const double size = trend(space, change, axis).norm();
    if (size <= largest) continue;
    largest = size;
    found = axis;
  }
  return found;
}

Vector ModelChange::detrended(int axis) const {
  return admissible(*this, result - trend(space, result - start, axis));
}

double ModelChange::share_at_bounds(int block) const {
  const Box& box = space.box();
  if (box.lower.size() == 0) return 0;
  const auto lower = space.block(box.lower, block).array();
  const auto upper = space.block(box.upper, block).array();
  const Eigen::ArrayXd floor = lower - (space.inverted(block).may_vanish ? HUGE_VAL : 0);
  const auto is_at_bound = [&](const Vector& x) -> Eigen::ArrayX<bool> {
    return space.block(x, block).array() <= floor || space.block(x, block).array() >= upper;
  };
  return static_cast<double>((is_at_bound(result) && !is_at_bound(start)).count()) /
         static_cast<double>(std::max<Index>((lower < upper).count(), 1));
}

double ModelChange::span() const {
  const Vector change = space.block(result, 0) - space.block(start, 0);
  return space.inverted(0).scale * (change.maxCoeff() - change.minCoeff());
}

}  // namespace pdeinv
