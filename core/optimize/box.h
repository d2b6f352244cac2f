#pragma once

#include <optional>

#include "core/types.h"

namespace pdeinv {

// m[limited + i] ≤ share·m[limiting + i] for each i below `count`, with a positive share.
struct RatioLimit {
  Index limited = 0;
  Index limiting = 0;
  Index count = 0;
  double share = 1;
};

// lower ≤ m ≤ upper. A fixed cell has both equal. With empty vectors, every model is inside.
struct Box {
  // The model moved into the box. Where the ratio is exceeded, the limited entry is lowered as far
  // as its bound allows, and then the limiting one is raised.
  Vector project(const Vector& m) const;

  // 1 for the cells that can move along `direction`, and 0 for those that a bound holds.
  Vector movable(const Vector& m, const Vector& direction) const;

  // Zero at a minimum.
  Vector projected_gradient(const Vector& m, const Vector& g) const {
    return movable(m, -g).cwiseProduct(g);
  }

  Vector lower;
  Vector upper;
  std::optional<RatioLimit> ratio;  // It applies only if `lower` and `upper` are set.
};

}  // namespace pdeinv
