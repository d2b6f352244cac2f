#include "core/linalg/factorization.h"

#include <cstdint>
#include <numeric>
#include <utility>

#include "core/linalg/multifrontal.h"
#include "core/linalg/parallel.h"
#include "core/linalg/pivoting_lu.h"

namespace pdeinv {
namespace {

constexpr int kMaxRefinements = 3;

// In single precision. A field's error is about as large as this residual, and that of data a
// third.
constexpr double kSingleResidualLimit = 2e-3;

// A solution passes with a small residual ‖b − Ax‖/‖b‖ or, where the condition number rules that
// out, with a backward error ‖b − Ax‖/(‖A‖‖x‖) near the unit roundoff.
constexpr double kResidualLimit = 5e-11;
constexpr double kBackwardErrorLimit = 2e-15;

// Repeats x ← x + F⁻¹(b − Ax) a fixed number of times, so that all solves are one linear map.
class Refined final : public Factorization {
 public:
  Refined(const SparseMatrix& matrix, std::unique_ptr<const Factorization> factors, int steps)
      : matrix_(matrix), adjoint_(matrix.adjoint()), factors_(std::move(factors)), steps_(steps) {}

  void solve(Fields& x, Side side) const override {
    Fields b = allocate_fields(x.rows(), x.cols());
    b = x;
    factors_->solve(x, side);
    refine(std::move(b), x, side);
  }

  Fields solve_sparse(const SparseFields& b, Side side) const override {
    Fields x = factors_->solve_sparse(b, side);
    refine(b.dense(), x, side);
    return x;
  }

  // Refinement needs whole fields, which a caller that only samples has left no room for. So it
  // takes a few columns at a time.
  Fields sample_sparse(const SparseMatrix& p, const SparseFields& b) const override {
    constexpr Index kColumnsAtOnce = 8;
    Fields sampled(p.rows(), b.values.cols());
    for (const auto [first, count] : split_into_panels(sampled.cols(), kColumnsAtOnce)) {
      const SparseFields some{b.size, b.rows, b.values.middleCols(first, count)};
      sampled.middleCols(first, count) = times(p, solve_sparse(some, Side::kDirect));
    }
    return sampled;
  }

  std::size_t bytes() const override { return factors_->bytes() + 2 * bytes_of(matrix_); }

 private:
  // The last step works in b, so that a single one takes no third panel.
  void refine(Fields b, Fields& x, Side side) const {
    for (int left = steps_; left > 0; --left) {
      Fields copy = left > 1 ? b : Fields();
      Fields& correction = left > 1 ? copy : b;
      subtract_product(side == Side::kDirect ? matrix_ : adjoint_, x, correction);
      factors_->solve(correction, side);
      x += correction;
    }
  }

  SparseMatrix matrix_;
  SparseMatrix adjoint_;
  std::unique_ptr<const Factorization> factors_;
  int steps_;
};

// The refinement steps after which a random right-hand side passes, or -1 if it never does.
int refinements_needed(const SparseMatrix& matrix, const Factorization& factors,
                       Precision precision) {
  Fields b(matrix.rows(), 1);
  // Spread evenly over (−½, ½) with no period, and the same every time.
  std::uint64_t state = 1;
  for (Complex& entry : b.reshaped()) {
    state = state * 6364136223846793005U + 1442695040888963407U;
    entry = static_cast<double>(static_cast<std::int64_t>(state)) * 0x1p-64;
  }
  Fields x;
  Fields residual = b;
  const int most = precision == Precision::kAdaptive ? 0 : kMaxRefinements;
  for (int steps = 0; steps <= most; ++steps) {
    factors.solve(residual, Side::kDirect);
    x = steps == 0 ? std::move(residual) : Fields(x + residual);
    residual = b;
    subtract_product(matrix, x, residual);
    const double error = residual.norm();
    if (precision != Precision::kDouble && error <= kSingleResidualLimit * b.norm()) return steps;
    if (error <= kResidualLimit * b.norm()) return steps;
    const double matrix_norm = 2 * std::sqrt(matrix.coeffs().abs2().maxCoeff());
    // A residual as large as b means no solution at all, however large x has grown.
    if (error <= std::min(kBackwardErrorLimit * matrix_norm * x.norm(), 1e-4 * b.norm())) {
      return steps;
    }
  }
  return -1;
}

// `factors`, with refinement if it needs that; null if even refinement fails.
std::unique_ptr<const Factorization> checked(const SparseMatrix& matrix,
                                             std::unique_ptr<const Factorization> factors,
                                             Precision precision = Precision::kDouble) {
  const int steps = factors ? refinements_needed(matrix, *factors, precision) : -1;
  if (steps < 0) return nullptr;
  if (steps == 0) return factors;
  return std::make_unique<Refined>(matrix, std::move(factors), steps);
}

}  // namespace

Fields Factorization::sample(const SparseMatrix& p, Fields b) const {
  solve(b, Side::kDirect);
  return times(p, b);
}

Fields Factorization::solve_sparse(const SparseFields& b, Side side) const {
  Fields x = b.dense();
  solve(x, side);
  return x;
}

Fields Factorization::sample_sparse(const SparseMatrix& p, const SparseFields& b) const {
  return sample(p, b.dense());
}

void Factorization::solve_single(SingleFields& x, Side side) const {
  Fields wide = widened(x);
  solve(wide, side);
  x = narrowed(wide);
}

SingleFields Factorization::solve_sparse_single(const SparseFields& b, Side side) const {
  return narrowed(solve_sparse(b, side));
}

std::unique_ptr<const Factorization> factorize(const SparseMatrix& matrix, Symmetry symmetry,
                                               std::shared_ptr<const Analysis> analysis,
                                               const Poll& poll, Precision precision) {
  if (matrix.nonZeros() == 0) throw NumericalError("the operator is zero");
  std::unique_ptr<const Factorization> factors;
  if (symmetry != Symmetry::kGeneral && precision != Precision::kDouble) {
    factors =
        checked(matrix, Multifrontal<float>::create(matrix, symmetry, analysis, poll), precision);
  }
  if (factors) return factors;
  if (!std::isfinite(std::abs(matrix.coeffs().sum()))) {
    throw NumericalError("the operator overflows; check the units of model, grid and frequencies");
  }
  if (symmetry != Symmetry::kGeneral) {
    factors =
        checked(matrix, Multifrontal<double>::create(matrix, symmetry, std::move(analysis), poll));
  }
  if (!factors) factors = checked(matrix, pivoting_lu(matrix));
  if (!factors) {
    throw NumericalError(
        "the operator is singular to working precision; check the units of model, grid and "
        "frequencies");
  }
  return factors;
}

Data transfer(const Factorization& a, const SparseMatrix& readers, const SparseMatrix& drivers,
              const Poll& poll) {
  Data result(readers.rows(), drivers.rows());
  const std::vector<Panel> panels = split_into_panels(drivers.rows());
  for_each_index(std::ssize(panels), [&](Index i) {
    if (poll) poll();
    const auto [first, count] = panels[i];
    std::vector<Index> chosen(count);
    std::iota(chosen.begin(), chosen.end(), first);
    result.middleCols(first, count) =
        a.sample_sparse(readers, spread(drivers, chosen, Data::Identity(count, count), false));
  });
  return result;
}

std::size_t bytes_of(const SparseMatrix& matrix) {
  return matrix.nonZeros() * (sizeof(Complex) + sizeof(int)) + matrix.rows() * sizeof(int);
}

}  // namespace pdeinv
