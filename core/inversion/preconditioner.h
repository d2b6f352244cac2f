#pragma once

#include <optional>

#include "core/inversion/stage.h"
#include "core/model/smoother.h"

namespace pdeinv {

// Approximate inverse Hessians, up to their scale. With the illumination J = diag(ΣGᴴG) and the
// smoothing K = (I + Dᵀℓ²D)⁻¹:
//
//     kRegularizer       K, with the ℓ that makes it the inverse of the regularizer's Hessian
//     kDiagonal          J⁻¹
//     kSmoothedDiagonal  SK²S,  S = diag(m)·J^−¼
//
// The factor m makes steps relative, so that a smooth step does not drive the fastest cells into
// their bound. Half of J's correction does better than all, which lifts noise in dark cells.
class Preconditioner {
 public:
  Preconditioner(const Problem& problem, const Stage& stage, const StageState& state);

  // Refers to this object.
  LinearMap at(const Vector& m, const Evaluation& evaluation) const;

 private:
  Vector smooth(const Vector& x, int power) const;

  PreconditionerKind kind_;
  std::optional<Smoother> smoother_;
};

}  // namespace pdeinv
