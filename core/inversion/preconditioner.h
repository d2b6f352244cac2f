#pragma once

#include <optional>

#include "core/inversion/inverse_problem.h"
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
//
// Each parameter has its own block, and each block is weighted by the inverse of its mean J. So a
// step changes the data about as much through one parameter as through another.
class Preconditioner {
 public:
  Preconditioner(const InverseProblem& problem, const Stage& stage, const StageState& state);

  // Refers to this object.
  LinearMap at(const Vector& m, const Evaluation& evaluation) const;

 private:
  Vector smooth(const Vector& x, int power) const;
  // The part for one parameter, whose mean illumination is `brightness` times the first one's.
  LinearMap block_at(const Parameter& parameter, const Vector& m, const Vector& illumination,
                     double brightness) const;

  std::shared_ptr<const ParameterSpace> space_;
  PreconditionerKind kind_;
  std::optional<Smoother> smoother_;
};

}  // namespace pdeinv
