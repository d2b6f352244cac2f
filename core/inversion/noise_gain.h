#pragma once

#include "core/inversion/inverse_problem.h"

namespace pdeinv {

// Whether less regularization would fit more than noise. H = J(JᵀJ + R)⁻¹Jᵀ takes the weighted data
// to the part of them that the model fits, with R the regularization's Hessian. Lowering R by a
// small share ε then takes 2ε·rᵀHr from the squared residual r. Generalized cross-validation gains
// by that only if rᵀHr is above σ²·tr H(I − H), with σ² the variance of the noise.
struct NoiseTest {
  double freedom = 0;     // tr H: how many numbers the model has taken from the data.
  double noise_gain = 0;  // tr H(I − H)
  double gain = 0;        // rᵀHr
};

// The traces are estimated from random signs, which are the same every time.
NoiseTest test_for_noise(const InverseProblem& problem, const Stage& stage, const StageState& state,
                         const Vector& m, const DataResiduals& residuals, Context& context);

}  // namespace pdeinv
