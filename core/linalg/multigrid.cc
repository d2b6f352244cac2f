#include "core/linalg/multigrid.h"

#include <sstream>
#include <utility>

#include "core/linalg/kernels.h"

namespace pdeinv {
namespace {

constexpr double kDamping = 0.9;

using Row = Eigen::Array<Complex, 1, Eigen::Dynamic>;

// Hands `use` the rows of Sx a few at a time, so that it finds them in the cache.
template <typename Use>
void for_each_block(const SparseMatrix& s, const Fields& x, const Use& use) {
  constexpr Index kRows = 64;
  Fields block(kRows, x.cols());
  for (Index first = 0; first < s.rows(); first += kRows) {
    const Index count = std::min(kRows, s.rows() - first);
    kernels::fastest().multiply_sparse(
        {0, count, s.outerIndexPtr() + first, s.innerIndexPtr(), x.cols()}, s.valuePtr(), x.data(),
        block.data());
    use(first, count, block.topRows(count));
  }
}

// diag(left)·S·diag(right)
void scale(SparseMatrix& s, const Eigen::VectorXcd& left, const Eigen::VectorXcd& right) {
  for (Index i = 0; i < s.rows(); ++i) {
    for (SparseMatrix::InnerIterator entry(s, i); entry; ++entry)
      entry.valueRef() *= left[i] * right[entry.col()];
  }
}

// The diagonal, raised where it is under half of its row's absolute sum. Its terms may cancel, in
// absorbing layers and on coarse grids, and plain Jacobi steps would then blow up.
Eigen::VectorXcd smoothing_diagonal(const SparseMatrix& a) {
  Eigen::VectorXcd diagonal = a.diagonal();
  for (Index i = 0; i < a.rows(); ++i) {
    double sum = 0;
    for (SparseMatrix::InnerIterator entry(a, i); entry; ++entry)
      sum += std::sqrt(std::norm(entry.value()));
    diagonal[i] *= std::max(1.0, sum / 2 / std::abs(diagonal[i]));
  }
  return diagonal;
}

// Every level is scaled to a unit diagonal, which makes a Jacobi step a multiple of the residual.
class Multigrid final : public Factorization {
 public:
  Multigrid(std::vector<MultigridLevel> levels, const IterativeOptions& options, const Poll& poll)
      : levels_(std::move(levels)), restrictions_(levels_.size()), options_(options), poll_(poll) {
    Eigen::VectorXcd finer;
    for (std::size_t i = 0; i < levels_.size(); ++i) {
      const Eigen::VectorXcd roots = smoothing_diagonal(levels_[i].matrix).cwiseSqrt();
      if (!roots.cwiseInverse().allFinite() || !roots.allFinite()) {
        throw NumericalError(
            "the operator overflows; check the units of model, grid and frequencies");
      }
      scale(levels_[i].matrix, roots.cwiseInverse().eval(), roots.cwiseInverse().eval());
      if (i == 0) {
        scaling_ = roots.cwiseInverse();
      } else {
        scale(levels_[i - 1].interpolation, finer, roots.cwiseInverse().eval());
        restrictions_[i - 1] = levels_[i - 1].interpolation.transpose();
      }
      finer = roots;
    }
    const MultigridLevel& last = levels_.back();
    coarsest_ = factorize(last.matrix, Symmetry::kSymmetric,
                          std::make_shared<Analysis>(analyze(last.matrix, last.coordinates)), poll);
  }

  // A symmetric matrix has A⁻ᴴb = conj(A⁻¹conj(b)).
  void solve(Fields& x, Side side) const override {
    if (side == Side::kAdjoint) x = x.conjugate();
    x = scaling_.asDiagonal() * x;
    x = iterate(std::move(x));
    x = scaling_.asDiagonal() * x;
    if (side == Side::kAdjoint) x = x.conjugate();
  }

  std::size_t bytes() const override {
    std::size_t total = coarsest_->bytes();
    for (const MultigridLevel& level : levels_)
      total += bytes_of(level.matrix) + 2 * bytes_of(level.interpolation);
    return total;
  }

 private:
  // What a V-cycle needs on one level.
  struct Scratch {
    Fields rough;
    Fields coarse_b;
    Fields coarse_x;
  };

  Fields iterate(Fields r) const {
    const Index width = r.cols();
    const auto blank = [&](std::size_t level) {
      return level < levels_.size() ? allocate_fields(levels_[level].matrix.rows(), width)
                                    : Fields();
    };
    std::vector<Scratch> scratch;
    for (std::size_t i = 0; i + 1 < levels_.size(); ++i)
      scratch.push_back({blank(i), blank(i + 1), blank(i + 1)});
    Fields x = blank(0);
    Fields p = blank(0);
    Fields z = blank(0);  // The preconditioned residual, and then Ap.
    x.setZero();
    p.setZero();
    const Eigen::ArrayXd first = r.colwise().squaredNorm();
    Eigen::ArrayXd squares = first;
    Row rho = Row::Ones(width);
    for (int step = 0;; ++step) {
      const Eigen::Array<bool, 1, Eigen::Dynamic> done =
          squares <= options_.tolerance * options_.tolerance * first;
      if (done.all()) return x;
      if (step == options_.max_iterations || !squares.allFinite())
        give_up(step, (squares / first.max(1e-300)).maxCoeff());
      if (poll_) poll_();
      cycle(0, r, z, scratch);
      Row next = Row::Zero(width);
      for (Index i = 0; i < r.rows(); ++i) next += r.row(i).array() * z.row(i).array();
      const Row beta = done.select(0, next / std::exchange(rho, next));
      for (Index i = 0; i < r.rows(); ++i)
        p.row(i).array() = z.row(i).array() + beta * p.row(i).array();
      Row curvature = Row::Zero(width);
      for_each_block(levels_[0].matrix, p, [&](Index at, Index count, const auto& product) {
        z.middleRows(at, count) = product;
        for (Index i = at; i < at + count; ++i) curvature += p.row(i).array() * z.row(i).array();
      });
      const Row alpha = done.select(0, rho / curvature);
      squares.setZero();
      for (Index i = 0; i < r.rows(); ++i) {
        x.row(i).array() += alpha * p.row(i).array();
        r.row(i).array() -= alpha * z.row(i).array();
        squares += r.row(i).array().abs2().transpose();
      }
    }
  }

  // x ≈ A⁻¹b
  void cycle(std::size_t level, const Fields& b, Fields& x, std::vector<Scratch>& scratch) const {
    if (level + 1 == levels_.size()) return coarsest_->solve(x = b, Side::kDirect);
    Scratch& own = scratch[level];
    const SparseMatrix& a = levels_[level].matrix;
    for_each_block(a, b, [&](Index at, Index count, const auto& product) {
      own.rough.middleRows(at, count) = b.middleRows(at, count) - kDamping * product;
    });
    for_each_block(restrictions_[level], own.rough,
                   [&](Index at, Index count, const auto& product) {
                     own.coarse_b.middleRows(at, count) = product;
                   });
    cycle(level + 1, own.coarse_b, own.coarse_x, scratch);
    for_each_block(levels_[level].interpolation, own.coarse_x,
                   [&](Index at, Index count, const auto& product) {
                     own.rough.middleRows(at, count) = kDamping * b.middleRows(at, count) + product;
                   });
    for_each_block(a, own.rough, [&](Index at, Index count, const auto& product) {
      x.middleRows(at, count) =
          own.rough.middleRows(at, count) + kDamping * (b.middleRows(at, count) - product);
    });
  }

  [[noreturn]] void give_up(int steps, double squared_residual) const {
    std::ostringstream message;
    message << "an iterative solve still had a relative residual of " << std::sqrt(squared_residual)
            << " after " << steps << " iterations, where " << options_.tolerance
            << " is needed; raise max_solver_iterations or solver_tolerance, use a finer grid, or "
               "set solver to direct";
    throw ConvergenceError(message.str());
  }

  std::vector<MultigridLevel> levels_;
  std::vector<SparseMatrix> restrictions_;
  Eigen::VectorXcd scaling_;
  std::unique_ptr<const Factorization> coarsest_;
  IterativeOptions options_;
  const Poll& poll_;
};

}  // namespace

std::unique_ptr<const Factorization> make_multigrid(std::vector<MultigridLevel> levels,
                                                    const IterativeOptions& options,
                                                    const Poll& poll) {
  return std::make_unique<Multigrid>(std::move(levels), options, poll);
}

}  // namespace pdeinv
