// Factor plus 100 dense right-hand sides of the five-point Helmholtz operator, on one thread:
// pdeinv beside MUMPS, UMFPACK and Eigen SparseLU. Ordering is excluded for all of them.
//
//     solver_benchmark [NZ NX [REPEATS]]
#include <fmt/core.h>
#include <tbb/global_control.h>

#include <algorithm>
#include <chrono>
#include <limits>
#include <string>

#include "core/linalg/fields.h"
#include "core/linalg/kernels.h"
#include "core/linalg/parallel.h"
#include "core/physics/five_point_helmholtz.h"
#include "tests/benchmarks/peers.h"

namespace pdeinv::benchmarks {
namespace {

constexpr Index kSides = 100;

class OurSolver final : public Solver {
 public:
  OurSolver(const SparseMatrix& matrix, const Coordinates& coordinates)
      : matrix_(matrix), analysis_(std::make_shared<Analysis>(analyze(matrix, coordinates))) {}

  std::string name() const override { return fmt::format("pdeinv ({})", kernels::fastest().name); }

  void load(const Eigen::MatrixXcd& b) override {
    factors_.reset();
    if (x_.size() == 0) x_ = allocate_fields(b.rows(), b.cols());
    x_ = b;
  }

  // Includes the accuracy probe.
  void factor() override { factors_ = factorize(matrix_, Symmetry::kSymmetric, analysis_); }

  void solve() override { factors_->solve(x_, Side::kDirect); }

  void unload(Eigen::MatrixXcd& x) override { x = x_; }

 private:
  const SparseMatrix& matrix_;
  std::shared_ptr<const Analysis> analysis_;
  std::unique_ptr<const Factorization> factors_;
  Fields x_;
};

// Folded layers from 2.4 to 6 km/s, in s²/km².
Vector layered_model(const Grid& grid) {
  const Eigen::ArrayXXd node = node_coordinates(grid).cast<double>();
  const Eigen::ArrayXd z = node.col(0) / static_cast<double>(grid.shape[0]);
  const Eigen::ArrayXd x = node.col(1) / static_cast<double>(grid.shape[1]);
  return (2.7 + 3 * z + 0.3 * (40 * z + 3 * (9 * x).sin()).sin()).square().inverse();
}

double seconds_of(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

struct Contestant {
  std::unique_ptr<Solver> solver;
  std::vector<double> factor;
  std::vector<double> solve;

  void run(const Eigen::MatrixXcd& b) {
    solver->load(b);
    factor.push_back(seconds_of([&] { solver->factor(); }));
    solve.push_back(seconds_of([&] { solver->solve(); }));
  }

  double total() const { return median(factor) + median(solve); }

  void print(const SparseMatrix& a, const Eigen::MatrixXcd& b) const {
    Eigen::MatrixXcd x(b.rows(), b.cols());
    solver->unload(x);
    double worst = 0;
    for (Index k = 0; k < b.cols(); ++k) {
      worst = std::max(worst, (b.col(k) - a * x.col(k)).norm() / b.col(k).norm());
    }
    fmt::print("| {} | {:.3f} | {:.3f} | {:.3f} | {:.0e} |\n", solver->name(), median(factor),
               median(solve), total(), worst);
  }
};

void compare(Index nz, Index nx, int repeats) {
  const tbb::global_control one_thread(tbb::global_control::max_allowed_parallelism, 1);
  const Grid grid{{nz, nx}, {25, 25}, {0, 0}};
  const auto geometry =
      std::make_shared<FivePointHelmholtz::Geometry>(grid, Positions(0, 2), Positions(0, 2));
  const SparseMatrix a = FivePointHelmholtz(geometry, 8).matrix(layered_model(grid));
  const Eigen::MatrixXcd b = Eigen::MatrixXcd::Random(a.rows(), kSides);

  fmt::print("{} × {}, {} right-hand sides, median of {}; peers use {}\n\n", nz, nx, kSides,
             repeats, blas_description());
  fmt::print("| solver | factor, s | solve, s | total, s | worst residual |\n");
  fmt::print("|---|---|---|---|---|\n");
  std::vector<Contestant> all;
  all.push_back({std::make_unique<OurSolver>(a, geometry->layout.coordinates)});
  for (const MakeSolver& make : peers()) all.push_back({make(a)});
  // In turns, so that a slow spell of the machine falls on all alike.
  for (int repeat = 0; repeat < repeats; ++repeat) {
    for (Contestant& contestant : all) contestant.run(b);
  }
  const double ours = all[0].total();
  double best_peer = std::numeric_limits<double>::infinity();
  for (const Contestant& contestant : all) {
    contestant.print(a, b);
    if (&contestant != all.data()) best_peer = std::min(best_peer, contestant.total());
  }
  fmt::print("\npdeinv is {:.1f} times as fast as the best peer.\n", best_peer / ours);
}

}  // namespace
}  // namespace pdeinv::benchmarks

int main(int argc, char** argv) {
  pdeinv::benchmarks::compare(argc > 2 ? std::stoi(argv[1]) : 201,
                              argc > 2 ? std::stoi(argv[2]) : 801,
                              argc > 3 ? std::stoi(argv[3]) : 3);
}
