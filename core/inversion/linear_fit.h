#pragma once

#include "core/inversion/inverse_problem.h"
#include "core/inversion/preconditioner.h"

namespace pdeinv {

// The minimum of a round's objective, as the linearization at m foretells it. With R the
// regularization's Hessian, H = J(JᵀJ + R)⁻¹Jᵀ takes the weighted data to the part of them that the
// model fits. Lowering R by a small share ε then takes 2ε·rᵀHr from the squared residual r.
// It is for data with single readings, and refers to `problem` and `context`.
class LinearFit {
 public:
  LinearFit(const InverseProblem& problem, const Stage& stage, const StageState& state,
            const Vector& m, const DataResiduals& residuals, Context& context);

  // ‖r‖² at the minimum, over that at m.
  double remainder() const { return least_squares_ / squares_; }
  // d ln ‖r‖²/d ln R at the minimum.
  double slope() const;

  // Generalized cross-validation gains by less regularization only if rᵀHr is above
  // σ²·tr H(I − H), with σ² the variance of the noise.
  struct Noise {
    double freedom = 0;   // tr H: how many numbers the model has taken from the data.
    double variance = 0;  // The σ² that would explain all of rᵀHr.
  };
  // The traces are estimated from random signs, which are the same every time.
  Noise probe_noise() const;

 private:
  // x = (JᵀJ + R)⁻¹g on the cells that may move. The quadratic falls by gᵀx/2.
  QuadraticStep solve(const Vector& g, const CgOptions& options) const;

  Linearization data_;
  Index count_;
  std::unique_ptr<Objective> prior_term_;
  Evaluation prior_;
  Preconditioner preconditioner_;
  LinearMap smooth_;
  Vector free_;
  double squares_;
  double least_squares_;
  Vector pull_;  // Jᵀr at the minimum, which is minus the regularization's gradient there.
};

}  // namespace pdeinv
