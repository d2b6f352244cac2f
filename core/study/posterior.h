#pragma once

#include <cstdint>
#include <random>

#include "core/linalg/dense_product.h"
#include "core/study/prior.h"

namespace pdeinv {

// The Gaussian with the covariance (ZᵀZ + Γ⁻¹)⁻¹, where Γ is the prior's and ZᵀZ is a Hessian of
// low rank whose rows arrive in batches. With the eigenpairs ZᵀZv = θΓ⁻¹v, that is
//
//     Γ − Σ θ/(1 + θ)·vvᵀ  =  Γ − (YΓ)ᵀ(YΓ),    where  Y = C⁻¹Z  and  CCᵀ = I + ZΓZᵀ.
//
// The second form needs no eigenvectors, and a new batch leaves the earlier rows of Y as they are.
class Posterior {
 public:
  // It takes memory for `max_rank` rows as they arrive, and refers to `poll`.
  Posterior(Prior prior, Index max_rank, Index samples, std::uint64_t seed, const Poll& poll);

  // Takes more rows of Z, as columns. Gives zᵀΓz for each, with the covariance before this call.
  // Throws NumericalError if they are too large beside the prior for double precision.
  Vector add(Eigen::MatrixXd batch);

  Index rank() const { return rank_; }
  const Vector& prior_variance() const { return prior_.variance; }
  const Vector& variance() const { return variance_; }
  // The diagonal of the resolution matrix (ZᵀZ + Γ⁻¹)⁻¹ZᵀZ.
  const Vector& resolution() const { return resolution_; }
  // Σ θ/(1 + θ): the number of directions that the data decide, and not the prior.
  double resolved_directions() const { return resolution_.sum(); }
  // A row for each. Their mean is zero.
  const RowMatrix& samples() const { return samples_; }

 private:
  // Γz for each row, in `spread_`.
  Eigen::Ref<const RowMatrix> times_covariance(const Eigen::Ref<const RowMatrix>& rows);
  // The same as columns.
  Eigen::Map<const RowMatrix> transposed_spread(Index rows);
  RowMatrix draw_normals(Index rows, Index columns);

  Prior prior_;
  const Poll& poll_;
  std::mt19937_64 random_;
  Vector storage_;
  Eigen::Map<RowMatrix> y_;
  Index rank_ = 0;
  Vector variance_;
  Vector resolution_;
  RowMatrix samples_;
  // These are kept from batch to batch, since fresh pages would cost a fifth of the time.
  RowMatrix spread_;
  Vector columns_;
};

}  // namespace pdeinv
