#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "core/linalg/analysis.h"
#include "core/linalg/single_fields.h"

namespace pdeinv {

enum class Symmetry {
  kSymmetric,  // Aᵀ = A
  kHermitian,  // Aᴴ = A
  kGeneral,    // Takes the pivoting LU, and needs no analysis.
};

enum class Side { kDirect, kAdjoint };

// The precision of factors and fields. Single precision leaves a solve four or five digits.
enum class Precision {
  kAdaptive,  // Single where that is accurate enough as it stands, and otherwise double.
  kSingle,    // With iterative refinement if need be.
  kDouble,
};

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

  // Whether its solves are in single precision, without refinement.
  virtual bool is_single() const { return false; }

  // Unless they are overridden, these convert to double precision and back.
  virtual void solve_single(SingleFields& x, Side side) const;
  virtual SingleFields solve_sparse_single(const SparseFields& b, Side side) const;

  // WᴴDW for W = A⁻ᴴPᴴ, if it has a quicker way to that than solves. D is the diagonal of
  // `weights`, or the identity if they are empty.
  virtual std::optional<Data> gram(const SparseMatrix& /*p*/, const Vector& /*weights*/) const {
    return std::nullopt;
  }
};

// A factorization whose accuracy has been checked on a probe. It is the multifrontal one if that
// passes, the same with iterative refinement if that passes, and otherwise a pivoting LU.
// Factors in single precision are tried before all those, if `precision` allows them.
// Throws NumericalError if the matrix is singular or not finite.
std::unique_ptr<const Factorization> factorize(const SparseMatrix& matrix, Symmetry symmetry,
                                               std::shared_ptr<const Analysis> analysis,
                                               const Poll& poll = {},
                                               Precision precision = Precision::kDouble);

// readers·A⁻¹·driversᵀ, a panel at a time.
Data transfer(const Factorization& a, const SparseMatrix& readers, const SparseMatrix& drivers,
              const Poll& poll);

// The memory that a sparse matrix holds.
std::size_t bytes_of(const SparseMatrix& matrix);

}  // namespace pdeinv
