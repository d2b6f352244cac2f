#pragma once

#include <memory>

#include "core/linalg/factorization.h"

namespace pdeinv {

// A block Cholesky factorization over a dissection tree, with complex square roots where the
// matrix is not definite. With F₁₁⁻¹ = UUᵀ and U upper triangular, eliminating a block of pivots
//
//     [ F₁₁  F₁₂ ]    stores  [ U | X ],  X = −F₁₁⁻¹F₁₂,  and leaves  F₂₂ − (UᵀF₁₂)ᵀ(UᵀF₁₂).
//     [ F₁₂ᵀ F₂₂ ]
//
// A solve is then matrix products only. Storing F₁₁⁻¹ itself would square the error growth near a
// subdomain's resonance. Nothing is pivoted, so use factorize(), which checks the accuracy.
class Multifrontal final : public Factorization {
 public:
  // Null if a pivot breaks down. `matrix` must have the analysed pattern.
  static std::unique_ptr<const Multifrontal> create(const SparseMatrix& matrix, Symmetry symmetry,
                                                    std::shared_ptr<const Analysis> analysis,
                                                    const Poll& poll = {});

  Multifrontal(Symmetry symmetry, std::shared_ptr<const Analysis> analysis, Fields factors)
      : symmetry_(symmetry), analysis_(std::move(analysis)), factors_(std::move(factors)) {}

  // Skips, on the way up, the subtrees where the right-hand side is zero.
  void solve(Fields& x, Side side) const override;

  // Also skips, on the way down, the subtrees that P does not read.
  Fields sample(const SparseMatrix& p, Fields b) const override;

  std::size_t bytes() const override { return analysis_->factor_entries * sizeof(Complex); }

 private:
  class Substitution;

  Symmetry symmetry_;
  std::shared_ptr<const Analysis> analysis_;
  Fields factors_;
};

}  // namespace pdeinv
