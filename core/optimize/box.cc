#include "core/optimize/box.h"

#include <algorithm>

namespace pdeinv {

Vector Box::project(const Vector& m) const {
  if (lower.size() == 0) return m;
  Vector inside = m.cwiseMax(lower).cwiseMin(upper);
  for (Index k = 0; ratio && k < ratio->count; ++k) {
    const Index i = ratio->limited + k;
    const Index j = ratio->limiting + k;
    const double most = ratio->share * inside[j];
    if (inside[i] <= most) continue;
    inside[i] = std::max(most, lower[i]);
    if (most < lower[i]) inside[j] = std::min(lower[i] / ratio->share, upper[j]);
  }
  return inside;
}

Vector Box::movable(const Vector& m, const Vector& direction) const {
  if (lower.size() == 0) return Vector::Ones(m.size());
  const auto held = (m.array() <= lower.array() && direction.array() <= 0) ||
                    (m.array() >= upper.array() && direction.array() >= 0);
  Vector free = (!held).cast<double>();
  for (Index k = 0; ratio && k < ratio->count; ++k) {
    const Index i = ratio->limited + k;
    const Index j = ratio->limiting + k;
    const bool is_on_limit = m[i] >= ratio->share * m[j] * (1 - 1e-12);
    if (!is_on_limit || free[i] * direction[i] <= ratio->share * free[j] * direction[j]) continue;
    if (direction[i] > 0) free[i] = 0;
    if (direction[j] < 0) free[j] = 0;
  }
  return free;
}

}  // namespace pdeinv
