// The two routines that a library could replace, beside that library: the Lanczos iteration beside
// Spectra, and the smoother's dense cosine transform beside one by Eigen's FFT.
#include <Spectra/SymEigsSolver.h>
#include <fmt/format.h>
#include <unsupported/Eigen/FFT>

#include <numbers>

#include "core/formulation/propagator.h"
#include "core/linalg/krylov.h"
#include "core/physics/helmholtz/medium.h"
#include "tests/benchmarks/timing.h"

namespace pdeinv::benchmarks {
namespace {

// WᴴW for a line of receivers. Spectra takes real matrices, so it sees the real and imaginary
// parts.
struct ReceiverMatrix {
  using Scalar = double;

  ReceiverMatrix(Index receivers, double hertz) {
    const Grid grid{{61, 251}, {40, 40}, {0, 0}};
    Positions line(receivers, 2);
    line << Vector::Constant(receivers, 80), Vector::LinSpaced(receivers, 200, 9800);
    const Vector speed = 1.5 + 0.04 * node_coordinates(grid).col(0).cast<double>().array();
    const Vector m = speed.cwiseAbs2().cwiseInverse();
    const auto space = std::make_shared<ParameterSpace>(grid, std::vector{Parameter{.initial = m}});
    const MappedPhysics physics = HelmholtzMedium(space, line, line, {}).at(hertz);
    OperatorCache cache(0);
    Context context{cache};
    Factorizer factorizer(context, physics);
    gram = Propagator(physics, m, factorizer).gram();
    gram /= gram.norm();
  }

  Index rows() const { return 2 * gram.rows(); }

  Eigen::VectorXcd operator()(const Eigen::VectorXcd& x) const {
    ++products;
    return gram * x;
  }

  void perform_op(const double* x, double* y) const {
    Eigen::Map<Eigen::VectorXcd>(reinterpret_cast<Complex*>(y), gram.rows()) = (*this)(
        Eigen::Map<const Eigen::VectorXcd>(reinterpret_cast<const Complex*>(x), gram.rows()));
  }

  Data gram;
  mutable int products = 0;
};

// Each product is two PDE solves, so their count is the cost. Spectra gets the one size of basis
// that is best over all the matrices.
void compare_lanczos(std::vector<ReceiverMatrix>& matrices, double tolerance) {
  const auto products_of = [&](const std::function<double(ReceiverMatrix&)>& largest) {
    int products = 0;
    double error = 0;
    for (ReceiverMatrix& matrix : matrices) {
      const double exact = largest_eigenvalue(matrix.gram.rows(), std::cref(matrix), 1e-12);
      matrix.products = 0;
      error = std::max(error, std::abs(largest(matrix) / exact - 1));
      products += matrix.products;
    }
    return std::pair{products, error};
  };
  const auto ours = products_of([&](ReceiverMatrix& matrix) {
    return largest_eigenvalue(matrix.gram.rows(), std::cref(matrix), tolerance);
  });
  std::pair theirs{INT32_MAX, 0.0};
  for (const Index basis : {4, 6, 10, 20, 40}) {
    theirs = std::min(theirs, products_of([&](ReceiverMatrix& matrix) {
                        Spectra::SymEigsSolver<ReceiverMatrix> solver(matrix, 1, basis);
                        solver.init();
                        solver.compute(Spectra::SortRule::LargestAlge, 10'000, tolerance);
                        return solver.eigenvalues()[0];
                      }));
  }
  fmt::print("| {:g} | {} | {} | {:.2f} | {:.0e} | {:.0e} |\n", tolerance, ours.first, theirs.first,
             static_cast<double>(theirs.first) / ours.first, ours.second, theirs.second);
}

// Σ xⱼ·cos(πk(j + ½)/n) for each column, by Makhoul's one FFT of length n.
Eigen::MatrixXd cosines_by_fft(const Eigen::MatrixXd& x, Eigen::FFT<double>& fft) {
  const Index n = x.rows();
  const Eigen::ArrayXcd turns = Eigen::ArrayXcd::NullaryExpr(n, [&](Index k) {
    return std::polar(1.0, -std::numbers::pi * static_cast<double>(k) / static_cast<double>(2 * n));
  });
  Eigen::MatrixXd modes(n, x.cols());
  Vector folded(n);
  Eigen::VectorXcd spectrum(n);
  for (Index column = 0; column < x.cols(); ++column) {
    for (Index j = 0; j < n; ++j) folded[j % 2 == 0 ? j / 2 : n - 1 - j / 2] = x(j, column);
    fft.fwd(spectrum.data(), folded.data(), n);
    modes.col(column) = (turns * spectrum.array()).real();
  }
  return modes;
}

// The smoother transforms along every axis but the longest.
void compare_cosines(Index n, Index lines) {
  const Eigen::MatrixXd x = Eigen::MatrixXd::Random(n, lines);
  const Eigen::MatrixXd cosines = Eigen::MatrixXd::NullaryExpr(n, n, [&](Index k, Index j) {
    return std::cos(std::numbers::pi * static_cast<double>(k * (2 * j + 1)) /
                    static_cast<double>(2 * n));
  });
  Eigen::FFT<double> fft;
  Eigen::MatrixXd dense;
  Eigen::MatrixXd fast;
  std::vector<double> ours;
  std::vector<double> theirs;
  for (int repeat = 0; repeat < 9; ++repeat) {
    ours.push_back(seconds_of([&] { dense = cosines * x; }));
    theirs.push_back(seconds_of([&] { fast = cosines_by_fft(x, fft); }));
  }
  fmt::print("| {} × {} | {:.2f} | {:.2f} | {:.2f} | {:.0e} |\n", n, lines, 1e3 * median(ours),
             1e3 * median(theirs), median(theirs) / median(ours),
             (fast - dense).norm() / dense.norm());
}

}  // namespace
}  // namespace pdeinv::benchmarks

int main() {
  using namespace pdeinv::benchmarks;
  try {
    std::vector<ReceiverMatrix> matrices;
    for (const int receivers : {30, 100, 240}) {
      for (const double hertz : {3, 5, 9}) matrices.emplace_back(receivers, hertz);
    }
    fmt::print(
        "\n| tolerance | products | Spectra's | ratio | worst error | Spectra's "
        "|\n|---|---|---|---|---|---|\n");
    for (const double tolerance : {1e-8, 0.03}) compare_lanczos(matrices, tolerance);
    fmt::print("\n| grid | dense, ms | FFT, ms | ratio | difference |\n|---|---|---|---|---|\n");
    for (const auto& [n, lines] : {std::pair{51, 201},
                                   {61, 251},
                                   {140, 140},
                                   {186, 800},
                                   {201, 801},
                                   {561, 561},
                                   {64, 4096}})
      compare_cosines(n, lines);
  } catch (const std::exception& error) {
    std::puts(error.what());
    return 1;
  }
}
