#pragma once

#include <memory>
#include <span>

#include "core/linalg/factorization.h"

namespace pdeinv {

// A block Cholesky factorization over a dissection tree. With F₁₁⁻¹ = USUᵀ, U upper triangular and
// S = diag(±1), eliminating a block of pivots
//
//     [ F₁₁  F₁₂ ]    stores  [ U | X ],  X = −F₁₁⁻¹F₁₂,  and leaves  F₂₂ − (UᵀF₁₂)ᵀS(UᵀF₁₂).
//     [ F₁₂ᵀ F₂₂ ]
//
// A solve is then matrix products only. Storing F₁₁⁻¹ itself would square the error growth near a
// subdomain's resonance. Use factorize(), which checks the accuracy.
//
// In double precision nothing is pivoted. Single precision has no digits to spare, so a pivot that
// would make the entries grow is put off to the parent's front, where it is no longer at a
// resonance.
//
// A subtree whose entries are all real is kept in real numbers, which halves its memory and its
// solves. That is most of a medium without loss, whose absorbing edge alone is complex. Complex
// fronts take complex square roots, and have S = I.
//
// `Real` is the precision of its factors and of the fields that it works on.
template <typename Real>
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

  std::size_t bytes() const override;

  bool is_single() const override { return kIsSingle; }
  void solve_single(SingleFields& x, Side side) const override;
  SingleFields solve_sparse_single(const SparseFields& b, Side side) const override;

  std::optional<Data> gram(const SparseMatrix& p, const Vector& weights) const override;

 private:
  static constexpr bool kIsSingle = std::is_same_v<Real, float>;

  class Elimination;
  class Substitution;
  class Energy;

  // A front as it has been factorized. Its rows are its pivots, and then its border.
  struct Factored {
    int pivot_count() const { return static_cast<int>(pivots.size()); }
    int size() const { return static_cast<int>(pivots.size() + in_parent.size()); }
    bool is_leaf() const { return children[0] < 0; }

    std::span<const int> pivots;
    std::span<const int> in_parent;
    std::span<const Front::Block> blocks;
    Real* factor;  // Its blocks follow each other.
    Real* signs;   // S, if it is real.
    std::array<int, 2> children;
    bool is_complex;
    bool is_large;
  };

  // What a front holds for itself once it departs from the analysis.
  struct Departure {
    std::vector<int> unknowns;  // Its pivots, and then those that it puts off.
    std::vector<int> in_parent;
    std::vector<Front::Block> blocks;
    std::vector<Real> signs;
    FieldsOf<Real> storage;  // Empty while the planned room is enough.
  };

  Symmetry symmetry_;
  std::shared_ptr<const Analysis> analysis_;
  double unit_;  // The factors are those of A over this, which keeps them within a float's range.
  FieldsOf<Real> storage_;
  std::vector<Factored> fronts_;
  std::vector<std::unique_ptr<Departure>> departures_;  // For each front; most are null.
  std::size_t extra_rows_ = 0;                          // That all fronts together have gained.
};

}  // namespace pdeinv
