#pragma once

#include <optional>

#include "core/model/parameters.h"

namespace pdeinv {

// What an inversion did to its start, and the results of simpler changes. Norms are over all
// blocks of the optimizer's vector.
struct ModelChange {
  // Metres: smoothing over this length takes half the norm from the change. It is infinite if the
  // change is mostly uniform.
  double length() const;
  Vector smoothed(double length) const;

  // A trend is the part of the change that varies along one axis alone, less its mean. This is the
  // axis of the largest, if that has half the change's norm.
  std::optional<int> trend_axis() const;
  Vector detrended(int axis) const;

  // Of the free cells in one block; those that began at a bound do not count.
  double share_at_bounds(int block) const;

  // The range of the change in the first parameter that is inverted, in its own unit.
  double span() const;

  const ParameterSpace& space;
  const Vector& start;
  const Vector& result;
};

}  // namespace pdeinv
