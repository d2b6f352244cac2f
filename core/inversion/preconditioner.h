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
// step changes the data about as much through one parameter as through another. With a correlation
// c, kSmoothedDiagonal also has the blocks c·SᵢK²Sⱼ between two parameters, unless one is a loss.
class Preconditioner {
 public:
  Preconditioner(const InverseProblem& problem, const Stage& stage, const StageState& state);

  // Refers to this object.
  LinearMap at(const Vector& m, const Evaluation& evaluation) const;

 private:
  // The part for one parameter.
  struct Block {
    Vector diagonal;        // J relative to its mean, or S. It is empty if there is only K.
    double brightness = 1;  // Its mean J over that of the first parameter.
  };

  Vector smooth(const Vector& x, int power) const;
  Vector diagonal_of(const Parameter& parameter, const Vector& m, const Vector& illumination,
                     double brightness) const;
  Vector apply(const std::vector<Block>& blocks, const Vector& x) const;

  std::shared_ptr<const ParameterSpace> space_;
  PreconditionerKind kind_;
  double correlation_;
  std::optional<Smoother> smoother_;
};

}  // namespace pdeinv
