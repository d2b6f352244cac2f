#pragma once

#include <memory>

#include "core/linalg/factorization.h"

namespace pdeinv {

// A block Cholesky factorization over a dissection tree. With F₁₁⁻¹ = USUᵀ, U upper triangular and
// S = diag(±1), eliminating a block of pivots
//
//     [ F₁₁  F₁₂ ]    stores  [ U | X ],  X = −F₁₁⁻¹F₁₂,  and leaves  F₂₂ − (UᵀF₁₂)ᵀS(UᵀF₁₂).
//     [ F₁₂ᵀ F₂₂ ]
//
// A solve is then matrix products only. Storing F₁₁⁻¹ itself would square the error growth near a
// subdomain's resonance. Nothing is pivoted, so use factorize(), which checks the accuracy.
//
// A subtree whose entries are all real is kept in real numbers, which halves its memory and its
// solves. That is most of a medium without loss, whose absorbing edge alone is complex. Complex
// fronts take complex square roots, and have S = I.
class Multifrontal final : public Factorization {
 public:
  // Null if a pivot breaks down. `matrix` must have the analysed pattern.
  static std::unique_ptr<const Multifrontal> create(const SparseMatrix& matrix, Symmetry symmetry,
                                                    std::shared_ptr<const Analysis> analysis,
                                                    const Poll& poll = {});

  // Plans the storage, which create() fills.
  Multifrontal(const SparseMatrix& matrix, Symmetry symmetry,
               std::shared_ptr<const Analysis> analysis);

  void solve(Fields& x, Side side) const override;

  // These skip, on the way up, the subtrees where a sparse b is zero, and on the way down, those
  // that P does not read.
  Fields solve_sparse(const SparseFields& b, Side side) const override;
  Fields sample(const SparseMatrix& p, Fields b) const override;
  Fields sample_sparse(const SparseMatrix& p, const SparseFields& b) const override;

  std::size_t bytes() const override { return storage_.size() * sizeof(Complex); }

 private:
  class Elimination;
  class Substitution;

  // A front's blocks follow each other; a real front's signs follow its blocks.
  double* factor_of(int front) const {
    return reinterpret_cast<double*>(storage_.data()) + offsets_[front];
  }

  Symmetry symmetry_;
  std::shared_ptr<const Analysis> analysis_;
  FrontSet is_complex_;
  std::vector<std::size_t> offsets_;  // In doubles, for each front and the end.
  mutable Fields storage_;
};

}  // namespace pdeinv
