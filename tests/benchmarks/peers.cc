#include "tests/benchmarks/peers.h"

#include <Eigen/SparseLU>
#include <Eigen/UmfPackSupport>
#include <cmumps_c.h>
#include <metis.h>
#include <zmumps_c.h>

#include "tests/benchmarks/timing.h"

extern "C" char* openblas_get_config();
extern "C" void zgemm_(const char*, const char*, const int*, const int*, const int*, const void*,
                       const void*, const int*, const void*, const int*, const void*, void*,
                       const int*);

namespace pdeinv::benchmarks {
namespace {

using ColumnMajor = Eigen::SparseMatrix<Complex>;

// A solver that overwrites a column-major copy of the right-hand sides.
class ColumnSolver : public Solver {
 public:
  void load(const Eigen::MatrixXcd& b) override { x_ = b; }
  void unload(Eigen::MatrixXcd& x) override { x = x_; }

 protected:
  Eigen::MatrixXcd x_;
};

// The 1-based position of each unknown in METIS's ordering. Debian's MUMPS lacks METIS.
std::vector<int> metis_positions(const SparseMatrix& matrix) {
  std::vector<idx_t> starts{0};
  std::vector<idx_t> neighbours;
  auto n = static_cast<idx_t>(matrix.rows());
  for (idx_t i = 0; i < n; ++i) {
    for (SparseMatrix::InnerIterator entry(matrix, i); entry; ++entry) {
      if (entry.col() != i) neighbours.push_back(entry.index());
    }
    starts.push_back(static_cast<idx_t>(neighbours.size()));
  }
  std::vector<idx_t> order(n);
  std::vector<idx_t> positions(n);
  METIS_NodeND(&n, starts.data(), neighbours.data(), nullptr, nullptr, order.data(),
               positions.data());
  for (idx_t& position : positions) ++position;
  return positions;
}

constexpr int kGivenOrdering = 1;

template <typename Real>
class Mumps final : public Solver {
 public:
  // `ordering` is MUMPS's ICNTL(7). With a positive `compression`, blocks are of low rank to that
  // accuracy.
  Mumps(const SparseMatrix& matrix, int ordering, std::string label, bool is_sparse,
        double compression)
      : label_(std::move(label)),
        is_sparse_(is_sparse),
        scale_(1 / matrix.coeffs().abs().maxCoeff()) {
    for (int i = 0; i < matrix.rows(); ++i) {
      for (SparseMatrix::InnerIterator entry(matrix, i); entry && entry.col() <= i; ++entry) {
        rows_.push_back(i + 1);
        columns_.push_back(entry.index() + 1);
        values_.emplace_back(scale_ * entry.value());
      }
    }
    mumps_.sym = 2;  // LDLᵀ
    mumps_.par = 1;
    mumps_.comm_fortran = -987654;
    run(-1);
    control(1) = control(2) = control(3) = -1;  // Silent.
    control(7) = ordering;
    control(20) = is_sparse ? 3 : 0;  // It then skips the subtrees without a source.
    control(27) = 128;                // All right-hand sides in one block.
    control(35) = compression > 0 ? 2 : 0;
    mumps_.cntl[6] = static_cast<Real>(compression);
    if (ordering == kGivenOrdering) {
      positions_ = metis_positions(matrix);
      mumps_.perm_in = positions_.data();
    }
    mumps_.n = static_cast<int>(matrix.rows());
    mumps_.nnz = std::ssize(values_);
    mumps_.irn = rows_.data();
    mumps_.jcn = columns_.data();
    mumps_.a = numbers(values_.data());
    run(1);
  }

  ~Mumps() override {
    mumps_.job = -2;
    call();
  }

  std::string name() const override { return "MUMPS LDLᵀ, " + label_; }

  void load(const Eigen::MatrixXcd& b) override {
    x_ = b.cast<Number>();
    mumps_.rhs = numbers(x_.data());
    mumps_.nrhs = static_cast<int>(x_.cols());
    mumps_.lrhs = mumps_.n;
    if (!is_sparse_) return;
    b_ = x_.sparseView();
    b_.makeCompressed();
    // It counts from one.
    for (Index k = 0; k < b_.nonZeros(); ++k) ++b_.innerIndexPtr()[k];
    starts_ = Eigen::ArrayXi::Map(b_.outerIndexPtr(), b_.cols() + 1) + 1;
    mumps_.nz_rhs = static_cast<int>(b_.nonZeros());
    mumps_.rhs_sparse = numbers(b_.valuePtr());
    mumps_.irhs_sparse = b_.innerIndexPtr();
    mumps_.irhs_ptr = starts_.data();
  }

  void factor() override { run(2); }
  void solve() override { run(3); }
  void unload(Eigen::MatrixXcd& x) override { x = scale_ * x_.template cast<Complex>(); }

 private:
  using Number = std::complex<Real>;
  static constexpr bool kIsSingle = std::is_same_v<Real, float>;

  static auto* numbers(Number* own) {
    return reinterpret_cast<std::conditional_t<kIsSingle, CMUMPS_COMPLEX, ZMUMPS_COMPLEX>*>(own);
  }

  int& control(int number) { return mumps_.icntl[number - 1]; }

  void call() {
    if constexpr (kIsSingle) {
      cmumps_c(&mumps_);
    } else {
      zmumps_c(&mumps_);
    }
  }

  void run(int job) {
    mumps_.job = job;
    call();
    if (mumps_.infog[0] < 0) throw NumericalError("MUMPS: " + std::to_string(mumps_.infog[0]));
  }

  std::string label_;
  bool is_sparse_;
  double scale_;
  std::conditional_t<kIsSingle, CMUMPS_STRUC_C, ZMUMPS_STRUC_C> mumps_{};
  std::vector<int> rows_;
  std::vector<int> columns_;
  std::vector<int> positions_;
  std::vector<Number> values_;
  Eigen::MatrixX<Number> x_;
  Eigen::SparseMatrix<Number> b_;
  Eigen::ArrayXi starts_;
};

template <typename Lu>
class EigenWrapped final : public ColumnSolver {
 public:
  EigenWrapped(const SparseMatrix& matrix, std::string name)
      : matrix_(matrix), name_(std::move(name)) {
    if constexpr (requires { lu_.umfpackControl(); }) {
      lu_.umfpackControl()[UMFPACK_IRSTEP] = 0;
      lu_.umfpackControl()[UMFPACK_ORDERING] = UMFPACK_ORDERING_BEST;
    }
    lu_.analyzePattern(matrix_);
  }

  std::string name() const override { return name_; }
  void factor() override { lu_.factorize(matrix_); }
  void solve() override { x_ = Eigen::MatrixXcd(lu_.solve(x_)); }

 private:
  ColumnMajor matrix_;
  std::string name_;
  Lu lu_;
};

template <typename Peer, typename... Settings>
MakeSolver peer(Settings... settings) {
  return [=](const SparseMatrix& matrix) { return std::make_unique<Peer>(matrix, settings...); };
}

}  // namespace

std::vector<MakeSolver> peers(const Contest& contest) {
  const auto mumps = [&](int ordering, const char* label, double compression = 0) {
    return contest.is_single
               ? peer<Mumps<float>>(ordering, label, contest.has_point_sources, compression)
               : peer<Mumps<double>>(ordering, label, contest.has_point_sources, compression);
  };
  std::vector<MakeSolver> all{mumps(kGivenOrdering, "METIS"), mumps(3, "SCOTCH")};
  if (!contest.is_3d) all.push_back(mumps(4, "PORD"));
  // Compression leaves about as few digits as single precision does.
  if (contest.is_3d && contest.is_single) {
    all.push_back(mumps(3, "SCOTCH, low rank to 10⁻⁵", 1e-5));
    all.push_back(mumps(kGivenOrdering, "METIS, low rank to 10⁻⁵", 1e-5));
    all.push_back(mumps(kGivenOrdering, "METIS, low rank to 10⁻⁴", 1e-4));
  }
  if (contest.is_large || contest.is_single || contest.has_point_sources) return all;
  all.insert(
      all.end(),
      {mumps(2, "AMF"), peer<EigenWrapped<Eigen::UmfPackLU<ColumnMajor>>>("UMFPACK, best ordering"),
       peer<EigenWrapped<Eigen::SparseLU<ColumnMajor>>>("Eigen SparseLU, COLAMD")});
  return all;
}

double product_peak() {
  const int n = 768;
  const Eigen::MatrixXcd a = Eigen::MatrixXcd::Random(n, n);
  Eigen::MatrixXcd c = a;
  const Complex one = 1;
  const Complex zero = 0;
  const auto product = [&] {
    zgemm_("N", "N", &n, &n, &n, &one, a.data(), &n, a.data(), &n, &zero, c.data(), &n);
  };
  double seconds = INFINITY;
  for (int i = 0; i < 5; ++i) seconds = std::min(seconds, seconds_of(product));
  return 8 * std::pow(n, 3) / seconds;
}

std::string blas_description() { return openblas_get_config(); }

}  // namespace pdeinv::benchmarks
