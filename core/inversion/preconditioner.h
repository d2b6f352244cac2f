#pragma once

#include <memory>

#include "core/inversion/stage.h"

namespace pdeinv {

// Approximate inverse Hessians, up to their scale. With S = (diag ΣGᴴG + floor)^−½ and
// K = (I + ℓ²DᵀD)⁻¹:
//
//     kRegularizer  K, with the ℓ that makes it the inverse of the regularizer's Hessian
//     kDiagonal     S²
//     kSmoothedDiagonal  SK²S
class Preconditioner {
 public:
  Preconditioner(const Problem& problem, const Stage& stage, Context& context);

  // Refers to this object.
  LinearMap at(const Evaluation& evaluation) const;

 private:
  Vector smooth(const Vector& x) const;

  PreconditionerKind kind_;
  std::unique_ptr<const Factorization> smoother_;
};

}  // namespace pdeinv
