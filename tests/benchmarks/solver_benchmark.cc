// Factor plus 100 right-hand sides on one thread: pdeinv beside MUMPS, UMFPACK and Eigen SparseLU,
// like for like in precision and in the kind of right-hand side. Ordering is excluded for all of
// them.
//
//     solver_benchmark [REPEATS [PART OF A TABLE'S TITLE]]
#include <fmt/core.h>
#include <malloc.h>
#include <tbb/global_control.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <string>

#include "core/linalg/fields.h"
#include "core/linalg/kernels.h"
#include "core/physics/elastic/elastic.h"
#include "core/physics/helmholtz/five_point.h"
#include "core/physics/helmholtz/medium.h"
#include "tests/benchmarks/peers.h"
#include "tests/benchmarks/timing.h"

namespace pdeinv::benchmarks {
namespace {

constexpr Index kSides = 100;

class OurSolver final : public Solver {
 public:
  OurSolver(const SparseMatrix& matrix, const Coordinates& coordinates, const Contest& contest)
      : matrix_(matrix),
        analysis_(std::make_shared<Analysis>(analyze(matrix, coordinates))),
        contest_(contest) {}

  std::string name() const override { return fmt::format("pdeinv ({})", kernels::fastest().name); }

  void load(const Eigen::MatrixXcd& b) override {
    factors_.reset();
    if (contest_.has_point_sources) {
      x_ = Fields();
      single_ = {};
      const SparseMatrix rows = b.transpose().sparseView();
      std::vector<Index> all(b.cols());
      std::iota(all.begin(), all.end(), 0);
      sources_ = spread(rows, all, Data::Identity(b.cols(), b.cols()), false);
      return;
    }
    if (contest_.is_single) {
      if (single_.columns == 0) single_ = SingleFields::allocate(b.rows(), b.cols(), 1);
      single_.unit = 1;
      single_.values.setZero();
      single_.values.leftCols(b.cols()) = b.cast<std::complex<float>>();
    } else {
      if (x_.size() == 0) x_ = allocate_fields(b.rows(), b.cols());
      x_ = b;
    }
  }

  // Includes the accuracy probe.
  void factor() override {
    factors_ = factorize(matrix_, Symmetry::kSymmetric, analysis_, {},
                         contest_.is_single ? Precision::kSingle : Precision::kDouble);
  }

  void solve() override {
    if (contest_.is_single && contest_.has_point_sources) {
      single_ = factors_->solve_sparse_single(sources_, Side::kDirect);
    } else if (contest_.is_single) {
      factors_->solve_single(single_, Side::kDirect);
    } else if (contest_.has_point_sources) {
      x_ = factors_->solve_sparse(sources_, Side::kDirect);
    } else {
      factors_->solve(x_, Side::kDirect);
    }
  }

  void unload(Eigen::MatrixXcd& x) override { x = contest_.is_single ? widened(single_) : x_; }

 private:
  const SparseMatrix& matrix_;
  std::shared_ptr<const Analysis> analysis_;
  Contest contest_;
  std::unique_ptr<const Factorization> factors_;
  SparseFields sources_;
  Fields x_;
  SingleFields single_;
};

// Folded layers from 2.4 to 6 km/s, in s²/km².
Vector layered_model(const Grid& grid) {
  const Eigen::ArrayXXd node = node_coordinates(grid).cast<double>();
  const Eigen::ArrayXd z = node.col(0) / static_cast<double>(grid.shape[0]);
  const Eigen::ArrayXd x = node.col(1) / static_cast<double>(grid.shape[1]);
  return (2.7 + 3 * z + 0.3 * (40 * z + 3 * (9 * x).sin()).sin()).square().inverse();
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

struct Operator {
  SparseMatrix matrix;
  Coordinates coordinates;
};

Grid grid_of(const std::vector<Index>& shape) {
  return {shape, std::vector<double>(shape.size(), 25), std::vector<double>(shape.size())};
}

Operator five_points(const std::vector<Index>& shape) {
  const Grid grid = grid_of(shape);
  const Positions none(0, grid.axes());
  const FivePointHelmholtz physics(std::make_shared<FivePointHelmholtz::Geometry>(grid, none, none),
                                   8);
  return {physics.matrix(layered_model(grid)), physics.layout().coordinates};
}

Operator with_layers(const std::vector<Index>& shape, int layer_cells, double quality = INFINITY) {
  const Grid grid = grid_of(shape);
  const Positions none(0, grid.axes());
  std::vector parameters{Parameter{.initial = layered_model(grid)}};
  if (std::isfinite(quality))
    parameters.push_back({.name = "quality",
                          .initial = Vector::Constant(grid.size(), 1 / quality),
                          .is_held = true});
  const auto space = std::make_shared<ParameterSpace>(grid, parameters);
  const MappedPhysics physics =
      HelmholtzMedium(space, none, none, {.layer_cells = layer_cells, .layer_speed = 8192}).at(8);
  return {physics.matrix(space->initial()), physics.layout().coordinates};
}

// The same layers with vp/vs = √3, under 500 m of water and a free surface, at the default mesh.
Operator elastic(const std::vector<Index>& shape, Frequency frequency) {
  const Grid grid = grid_of(shape);
  const Eigen::ArrayX<bool> is_water = node_coordinates(grid).col(0).array() < 20;
  const Eigen::ArrayXd vp = 1000 * layered_model(grid).array().rsqrt();
  const auto space = std::make_shared<ParameterSpace>(
      grid, std::vector<Parameter>{
                {.name = "vp", .initial = is_water.select(1500, vp)},
                {.name = "vs", .initial = is_water.select(0, vp / std::sqrt(3))},
                {.name = "density", .initial = is_water.select(1000, 310 * vp.pow(0.25))}});
  const auto medium = std::make_shared<ElasticMedium>(
      space, ElasticStrata(grid, Vector::Zero(shape[1]), space->parameters()[1].initial), false);
  const auto physics = make_elastic(
      medium, {.sources = Positions(0, 2), .receivers = Positions(0, 2)},
      medium->mesh_designer({.free_surface = true}).meshes(frequency.magnitude()), true, frequency);
  return {physics->matrix(space->initial()), physics->layout().coordinates};
}

struct Case {
  std::string name;
  std::function<Operator()> make;
};

// Unit sources, spread evenly over the unknowns a tenth of the way down.
Eigen::MatrixXcd point_sources(const Coordinates& coordinates) {
  std::vector<Index> shallow;
  const int depth = coordinates.col(0).maxCoeff() / 10;
  for (Index i = 0; i < coordinates.rows(); ++i) {
    if (coordinates(i, 0) == depth) shallow.push_back(i);
  }
  Eigen::MatrixXcd b = Eigen::MatrixXcd::Zero(coordinates.rows(), kSides);
  for (Index k = 0; k < kSides; ++k) b(shallow[k * std::ssize(shallow) / kSides], k) = 1;
  return b;
}

void compare(const std::string& title, const Operator& made, Contest contest, int repeats) {
  const SparseMatrix& a = made.matrix;
  contest.is_large = a.nonZeros() > 1'000'000;
  contest.is_3d = made.coordinates.cols() == 3;
  const Eigen::MatrixXcd b = contest.has_point_sources ? point_sources(made.coordinates)
                                                       : Eigen::MatrixXcd::Random(a.rows(), kSides);
  const FlushToZero for_the_peers_too(contest.is_single);

  fmt::print("\n{}: {} unknowns, median of {}\n\n", title, a.rows(), repeats);
  fmt::print("| solver | factor, s | solve, s | total, s | worst residual |\n");
  fmt::print("|---|---|---|---|---|\n");
  std::vector<Contestant> all;
  all.push_back({std::make_unique<OurSolver>(a, made.coordinates, contest)});
  for (const MakeSolver& make : peers(contest)) all.push_back({make(a)});
  // In turns, so that a slow spell of the machine falls on all alike.
  for (int repeat = 0; repeat < repeats; ++repeat) {
    for (Contestant& contestant : all) contestant.run(b);
  }
  double best_peer = std::numeric_limits<double>::infinity();
  for (const Contestant& contestant : all) {
    contestant.print(a, b);
    if (&contestant != all.data()) best_peer = std::min(best_peer, contestant.total());
  }
  fmt::print("\npdeinv is {:.1f} times as fast as the best peer.\n", best_peer / all[0].total());
  std::fflush(stdout);
}

void compare_all(int repeats, const std::string& wanted) {
  const tbb::global_control one_thread(tbb::global_control::max_allowed_parallelism, 1);
  // For all alike, as in the server: freed memory is used again, and not faulted in afresh.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, INT32_MAX);
  const double peak = product_peak();
  fmt::print("Peers use {}, whose complex product peaks at {:.1f} GFLOP/s.\n", blas_description(),
             peak / 1e9);
  const std::vector<Case> cases{{"five points, 201 × 801",
                                 [] {
                                   return five_points({201, 801});
                                 }},
                                {"five points, 51 × 201",
                                 [] {
                                   return five_points({51, 201});
                                 }},
                                {"nine points, 201 × 801",
                                 [] {
                                   return with_layers({201, 801}, 12);
                                 }},
                                {"nine points with attenuation, 201 × 801",
                                 [] {
                                   return with_layers({201, 801}, 12, 50);
                                 }},
                                {"elastic under water, 5 km × 20 km at 5 Hz",
                                 [] {
                                   return elastic({201, 801}, 5);
                                 }},
                                {"elastic with damping",
                                 [] {
                                   return elastic({201, 801}, {5, 0.7});
                                 }},
                                {"27 points, 40³ with layers", [] {
                                   return with_layers({24, 24, 24}, 8);
                                 }}};
  for (const Case& one : cases) {
    for (const Contest contest : {Contest{false}, {true}, {true, true}}) {
      const std::string title =
          fmt::format("{}, {}, {}", one.name, contest.is_single ? "single" : "double",
                      contest.has_point_sources ? "point sources" : "dense");
      if (title.find(wanted) != std::string::npos) compare(title, one.make(), contest, repeats);
    }
  }
}

}  // namespace
}  // namespace pdeinv::benchmarks

int main(int argc, char** argv) {
  try {
    pdeinv::benchmarks::compare_all(argc > 1 ? std::stoi(argv[1]) : 3, argc > 2 ? argv[2] : "");
  } catch (const std::exception& error) {
    std::puts(error.what());
    return 1;
  }
}
