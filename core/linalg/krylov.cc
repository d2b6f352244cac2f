#include "core/linalg/krylov.h"

#include <Eigen/Eigenvalues>

#include <random>
#include <utility>
#include <vector>

#include "core/linalg/parallel.h"

namespace pdeinv {
namespace {

// What is taken out is small, so single precision will do. The vectors are scaled to suit it.
struct EarlierResidual {
  EarlierResidual(const Vector& residual, const Vector& preconditioned, double alignment)
      : r(residual.normalized().cast<float>()),
        dual((residual.norm() / alignment * preconditioned).cast<float>()) {}

  Eigen::VectorXf r;
  Eigen::VectorXf dual;  // M⁻¹r/(rᵀM⁻¹r), with M⁻¹ the preconditioner.
};

void orthogonalize(const std::vector<EarlierResidual>& earlier, Vector& residual) {
  constexpr Index kRowsAtOnce = 2048;
  if (earlier.empty()) return;
  const double size = residual.norm();
  const Eigen::VectorXf unit = residual.normalized().cast<float>();
  Eigen::VectorXf shares(earlier.size());
  for_each_index(shares.size(), [&](Index i) { shares[i] = earlier[i].dual.dot(unit); });
  for_each_index((residual.size() + kRowsAtOnce - 1) / kRowsAtOnce, [&](Index part) {
    const Index first = part * kRowsAtOnce;
    Eigen::VectorXf sum = Eigen::VectorXf::Zero(std::min(kRowsAtOnce, residual.size() - first));
    for (Index i = 0; i < shares.size(); ++i)
      sum += shares[i] * earlier[i].r.segment(first, sum.size());
    residual.segment(first, sum.size()) -= size * sum.cast<double>();
  });
}

}  // namespace

double largest_eigenvalue(Index n,
                          const std::function<Eigen::VectorXcd(const Eigen::VectorXcd&)>& map,
                          double tolerance) {
  const Index max_steps = std::min<Index>(n, 300);
  std::minstd_rand random;  // The same start every time.
  const auto draw = [&] { return static_cast<double>(random()) / std::minstd_rand::max() - 0.5; };
  Eigen::VectorXcd next(n);
  for (Complex& entry : next) entry = {draw(), draw()};

  std::vector<Eigen::VectorXcd> basis;
  Vector diagonal(max_steps);
  Vector off_diagonal(max_steps);
  double eigenvalue = 0;
  for (Index k = 0; k < max_steps; ++k) {
    basis.emplace_back(next.normalized());
    next = map(basis.back());
    diagonal[k] = basis.back().dot(next).real();
    if (!(diagonal[0] > 0)) return diagonal[0];
    for (int pass = 0; pass < 2; ++pass) {
      for (const Eigen::VectorXcd& earlier : basis) next -= earlier.dot(next) * earlier;
    }
    off_diagonal[k] = next.norm();

    // Eigen's tridiagonal iteration expects entries of order one.
    Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> ritz;
    ritz.computeFromTridiagonal(diagonal.head(k + 1) / diagonal[0],
                                off_diagonal.head(k) / diagonal[0]);
    eigenvalue = ritz.eigenvalues()[k] * diagonal[0];
    // The error is about the square of this residual, over the gap to the next eigenvalue.
    if (off_diagonal[k] * std::abs(ritz.eigenvectors()(k, k)) <= tolerance * eigenvalue) break;
  }
  return eigenvalue;
}

Data solve_shifted(const std::function<Data(const Data&)>& c, const Data& b,
                   const CgOptions& options) {
  Data x = Data::Zero(b.rows(), b.cols());
  Data residual = b;
  Data direction = b;
  Eigen::ArrayXd squares = b.colwise().squaredNorm();
  const Eigen::ArrayXd goal = options.tolerance * options.tolerance * squares;
  for (int k = 0; (squares > goal).any(); ++k) {
    if (k == options.max_iterations) {
      throw ConvergenceError(
          "conjugate gradients in data space missed their tolerance in " + std::to_string(k) +
          " iterations; raise lambda, data_cg_tolerance or max_data_cg_iterations");
    }
    const Data product = direction + c(direction);
    const Eigen::ArrayXd curvature =
        direction.conjugate().cwiseProduct(product).colwise().sum().real();
    const Vector step = (squares > goal).select(squares / curvature, 0);
    x += direction * step.asDiagonal();
    residual -= product * step.asDiagonal();
    const Eigen::ArrayXd before = std::exchange(squares, residual.colwise().squaredNorm());
    direction =
        residual + direction * Vector((squares > goal).select(squares / before, 0)).asDiagonal();
  }
  return x;
}

QuadraticStep conjugate_gradients(const LinearMap& h, const Vector& b,
                                  const LinearMap& preconditioner, const CgOptions& options,
                                  double radius) {
  QuadraticStep step{Vector::Zero(b.size())};
  Vector residual = b;
  Vector direction = Vector::Zero(b.size());
  double alignment = INFINITY;
  std::vector<EarlierResidual> earlier;
  for (int k = 0; k < options.max_iterations && residual.norm() > options.tolerance * b.norm();
       ++k) {
    const Vector preconditioned = preconditioner(residual);
    const double previous = std::exchange(alignment, residual.dot(preconditioned));
    if (!(alignment > 0)) break;
    if (options.reorthogonalizes) earlier.emplace_back(residual, preconditioned, alignment);
    direction = preconditioned + alignment / previous * direction;
    const Vector product = h(direction);
    const double curvature = direction.dot(product);

    const double along = step.x.dot(direction) / direction.squaredNorm();
    const double room = (radius * radius - step.x.squaredNorm()) / direction.squaredNorm();
    const double to_edge = std::sqrt(along * along + room) - along;
    const double t = curvature > 0 ? std::min(alignment / curvature, to_edge) : to_edge;
    if (!std::isfinite(t)) break;
    step.x += t * direction;
    step.decrease += t * (alignment - t * curvature / 2);
    if (t == to_edge) break;
    residual -= t * product;
    orthogonalize(earlier, residual);
  }
  return step;
}

}  // namespace pdeinv
