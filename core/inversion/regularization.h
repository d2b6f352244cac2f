#pragma once

#include <memory>

#include "core/inversion/problem.h"
#include "core/optimize/objective.h"

namespace pdeinv {

// R(m) = (α/2)‖Dm‖² + β Σ(√(|∇m|² + ε²) − ε) + (γ/2)‖m − prior‖², the sum running over cells.
struct Regularization {
  double smoothness = 0;       // α
  double total_variation = 0;  // β
  double rounding = 1;         // ε
  double prior_weight = 0;     // γ
};

// Refers to `problem`. Short of Curvature::kExact, the Hessian of the total variation is that of
// the parabola which touches it from above.
std::unique_ptr<Objective> make_regularizer(const Problem& problem, const Regularization& weights);

}  // namespace pdeinv
