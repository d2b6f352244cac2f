#pragma once

#include <vector>

#include "core/model/grid.h"

namespace pdeinv {

// A Gaussian about the model, with the covariance Γ. Its maps may run on several threads at once.
struct Prior {
  Vector variance;       // The diagonal of Γ. It is zero in the cells that are known.
  LinearMap covariance;  // x ↦ Γx
  LinearMap colour;      // From independent numbers of unit variance to a sample.
};

// Γᵢⱼ = sᵢsⱼ·exp(−Σ|Δ|/ℓ), summed over the axes, with s the `deviations`. A length ℓ of zero makes
// the cells along its axis independent, and an infinite one makes them one number.
Prior exponential_prior(const Grid& grid, const Vector& deviations,
                        const std::vector<double>& lengths);

// Γ = R⁻¹ among the free cells, given the others. Throws NumericalError unless R is positive
// definite there.
Prior prior_of_precision(const RealSparseMatrix& r, const Eigen::ArrayX<bool>& is_free,
                         const Poll& poll);

// For independent blocks of equal length, one after another.
Prior join_priors(std::vector<Prior> blocks);

}  // namespace pdeinv
