#pragma once

#include "core/types.h"

namespace pdeinv {

// lower ≤ m ≤ upper. A fixed cell has both equal. With empty vectors, every model is inside.
struct Box {
  Vector lower;
  Vector upper;

  Vector project(const Vector& m) const {
    return lower.size() == 0 ? m : Vector(m.cwiseMax(lower).cwiseMin(upper));
  }

  // 1 for the cells that can move along `direction`, and 0 for those that a bound holds.
  Vector movable(const Vector& m, const Vector& direction) const {
    if (lower.size() == 0) return Vector::Ones(m.size());
    const auto held = (m.array() <= lower.array() && direction.array() <= 0) ||
                      (m.array() >= upper.array() && direction.array() >= 0);
    return (!held).cast<double>();
  }

  // Zero at a minimum.
  Vector projected_gradient(const Vector& m, const Vector& g) const {
    return movable(m, -g).cwiseProduct(g);
  }
};

}  // namespace pdeinv
