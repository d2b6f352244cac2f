#pragma once

#include <functional>

#include "core/formulation/jacobian.h"

namespace pdeinv {

struct MigrationStep {
  int iteration = 0;
  const Vector& image;       // δm
  double residual_norm = 0;  // ‖Jδm − r‖
  double gradient_norm = 0;  // ‖SJᵀ(Jδm − r)‖
};

// Least-squares migration: conjugate gradients on ‖JSx − r‖ from x = 0, where δm = Sx and S is the
// diagonal of `scales`. Its iterates are those of LSQR, and the first is the reverse-time image
// S²Jᵀr at the size that fits best. It shows each, from zero on, and returns true if it stopped
// early because the gradient had vanished.
bool migrate(const LinearizedMisfit& misfit, const Vector& scales, int iterations,
             const std::function<void(const MigrationStep&)>& listener);

// An estimate of the diagonal of JᵀJ, with about 15% of noise in each entry.
Vector estimate_illumination(const LinearizedMisfit& misfit);

}  // namespace pdeinv
