#pragma once

#include <cstddef>
#include <memory>

#include "core/linalg/analysis.h"
#include "core/linalg/fields.h"

namespace pdeinv {

enum class Symmetry {
  kSymmetric,  // Aᵀ = A
  kHermitian,  // Aᴴ = A
  kGeneral,    // Takes the pivoting LU, and needs no analysis.
};

enum class Side { kDirect, kAdjoint };

// The inverse of a sparse matrix. Its methods may run on several threads at once.
class Factorization {
 public:
  virtual ~Factorization() = default;

  // x ← A⁻¹x, or A⁻ᴴx on the adjoint side.
  virtual void solve(Fields& x, Side side) const = 0;

  // These can cost less than solve(), which is how they work unless they are overridden.
  virtual Fields solve_sparse(const SparseFields& b, Side side) const;
  virtual Fields sample(const SparseMatrix& p, Fields b) const;  // PA⁻¹b
  virtual Fields sample_sparse(const SparseMatrix& p, const SparseFields& b) const;

  virtual std::size_t bytes() const = 0;
};

// A factorization whose accuracy has been checked on a probe. It is the multifrontal one if that
// passes, the same with iterative refinement if that passes, and otherwise a pivoting LU.
// Throws NumericalError if the matrix is singular or not finite.
std::unique_ptr<const Factorization> factorize(const SparseMatrix& matrix, Symmetry symmetry,
                                               std::shared_ptr<const Analysis> analysis,
                                               const Poll& poll = {});

// The memory that a sparse matrix holds.
std::size_t bytes_of(const SparseMatrix& matrix);

}  // namespace pdeinv
