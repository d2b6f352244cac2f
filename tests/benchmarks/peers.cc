#include "tests/benchmarks/peers.h"

#include <Eigen/SparseLU>
#include <Eigen/UmfPackSupport>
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

class Mumps final : public ColumnSolver {
 public:
  static constexpr int kGivenOrdering = 1;

  // `ordering` is MUMPS's ICNTL(7).
  Mumps(const SparseMatrix& matrix, int ordering, std::string label) : label_(std::move(label)) {
    for (int i = 0; i < matrix.rows(); ++i) {
      for (SparseMatrix::InnerIterator entry(matrix, i); entry && entry.col() <= i; ++entry) {
        rows_.push_back(i + 1);
        columns_.push_back(entry.index() + 1);
        values_.push_back(entry.value());
      }
    }
    mumps_.sym = 2;  // LDLᵀ
    mumps_.par = 1;
    mumps_.comm_fortran = -987654;
    run(-1);
    control(1) = control(2) = control(3) = -1;  // Silent.
    control(7) = ordering;
    control(27) = 128;  // All right-hand sides in one block.
    if (ordering == kGivenOrdering) {
      positions_ = metis_positions(matrix);
      mumps_.perm_in = positions_.data();
    }
    mumps_.n = static_cast<int>(matrix.rows());
    mumps_.nnz = std::ssize(values_);
    mumps_.irn = rows_.data();
    mumps_.jcn = columns_.data();
    mumps_.a = reinterpret_cast<ZMUMPS_COMPLEX*>(values_.data());
    run(1);
  }

  ~Mumps() override {
    mumps_.job = -2;
    zmumps_c(&mumps_);
  }

  std::string name() const override { return "MUMPS LDLᵀ, " + label_; }
  void factor() override { run(2); }

  void solve() override {
    mumps_.rhs = reinterpret_cast<ZMUMPS_COMPLEX*>(x_.data());
    mumps_.nrhs = static_cast<int>(x_.cols());
    mumps_.lrhs = mumps_.n;
    run(3);
  }

 private:
  int& control(int number) { return mumps_.icntl[number - 1]; }

  void run(int job) {
    mumps_.job = job;
    zmumps_c(&mumps_);
    if (mumps_.infog[0] < 0) throw NumericalError("MUMPS: " + std::to_string(mumps_.infog[0]));
  }

  std::string label_;
  ZMUMPS_STRUC_C mumps_{};
  std::vector<int> rows_;
  std::vector<int> columns_;
  std::vector<int> positions_;
  std::vector<Complex> values_;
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

std::vector<MakeSolver> peers(bool mumps_only) {
  std::vector<MakeSolver> all{peer<Mumps>(Mumps::kGivenOrdering, "METIS"), peer<Mumps>(3, "SCOTCH"),
                              peer<Mumps>(4, "PORD")};
  if (mumps_only) return all;
  all.insert(all.end(),
             {peer<Mumps>(2, "AMF"),
              peer<EigenWrapped<Eigen::UmfPackLU<ColumnMajor>>>("UMFPACK, best ordering"),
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
