#pragma once

#include <cstdint>
#include <functional>

#include "core/formulation/jacobian.h"
#include "core/study/posterior.h"

namespace pdeinv {

// The rows that are made at once: enough for the dense products to run near their peak.
inline constexpr Index kBatchRows = 256;

struct UncertaintyOptions {
  double noise = 1;  // σ, the standard deviation of each entry of the residual.
  // Random rows are added until they outnumber the resolved directions by this. The error of a
  // standard deviation is then about 1/√(2·oversampling). Data that are no more than twice as many
  // are taken exactly.
  Index oversampling = 1024;
  Index max_rank = 8192;
  Index samples = 0;
  std::uint64_t seed = 0;
};

// `data_share` is how much of the Hessian the posterior has taken in, from 0 to 1.
using PosteriorListener = std::function<void(const Posterior& posterior, double data_share)>;

// Builds the posterior with the covariance (JᵀJ/σ² + Γ⁻¹)⁻¹, and shows it before the first batch of
// rows and after each. Returns false if max_rank ended it early, with its variances still too
// large.
bool estimate_posterior(const LinearizedMisfit& misfit, Prior prior,
                        const UncertaintyOptions& options, const Poll& poll,
                        const PosteriorListener& listener);

// The memory that it takes for a model of this size.
double posterior_bytes(double model_size, double max_rank, double samples);

}  // namespace pdeinv
