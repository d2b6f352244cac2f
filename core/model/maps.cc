#include "core/model/maps.h"

#include <memory>
#include <utility>

namespace pdeinv {
namespace {

using Polynomial = std::vector<Monomial>;

Polynomial differentiate(const Polynomial& polynomial, Index block) {
  Polynomial slope;
  for (Monomial term : polynomial) {
    if (block >= std::ssize(term.powers) || term.powers[block] == 0) continue;
    term.coefficient *= term.powers[block]--;
    slope.push_back(std::move(term));
  }
  return slope;
}

// Polynomials, and the argument at which they are taken.
class PolynomialPoint {
 public:
  PolynomialPoint(std::vector<Polynomial> polynomials, int blocks, const Vector& x)
      : polynomials_(std::move(polynomials)), x_(x.reshaped(x.size() / blocks, blocks)) {}

  Vector value() const {
    Eigen::ArrayXXd values(x_.rows(), polynomials_.size());
    for (Index i = 0; i < values.cols(); ++i) values.col(i) = evaluate(polynomials_[i]);
    return values.reshaped();
  }

  Vector derivative(const Vector& dx) const {
    Eigen::ArrayXXd change = Eigen::ArrayXXd::Zero(x_.rows(), std::ssize(polynomials_));
    for_each_slope([&](Index i, Index j, const Polynomial& slope) {
      change.col(i) += evaluate(slope) * block(dx, j);
    });
    return change.reshaped();
  }

  // Σᵢ entry(∂fᵢ/∂xⱼ)·yᵢ for each block j.
  template <typename Entry>
  Vector sum_over_values(const Vector& y, const Entry& entry) const {
    Eigen::ArrayXXd sums = Eigen::ArrayXXd::Zero(x_.rows(), x_.cols());
    for_each_slope([&](Index i, Index j, const Polynomial& slope) {
      sums.col(j) += entry(slope) * block(y, i);
    });
    return sums.reshaped();
  }

  Eigen::ArrayXd evaluate(const Polynomial& polynomial) const {
    Eigen::ArrayXd sum = Eigen::ArrayXd::Zero(x_.rows());
    for (const Monomial& term : polynomial) {
      Eigen::ArrayXd product = Eigen::ArrayXd::Constant(x_.rows(), term.coefficient);
      for (Index j = 0; j < std::ssize(term.powers); ++j) {
        for (int k = 0; k < term.powers[j]; ++k) product *= x_.col(j);
        for (int k = 0; k > term.powers[j]; --k) product /= x_.col(j);
      }
      sum += product;
    }
    return sum;
  }

  // The polynomial's derivative along δx.
  Eigen::ArrayXd evaluate_change(const Polynomial& polynomial, const Vector& dx) const {
    Eigen::ArrayXd change = Eigen::ArrayXd::Zero(x_.rows());
    for (Index j = 0; j < x_.cols(); ++j)
      change += evaluate(differentiate(polynomial, j)) * block(dx, j);
    return change;
  }

 private:
  Eigen::Map<const Eigen::ArrayXd> block(const Vector& blocks, Index i) const {
    return {blocks.data() + i * x_.rows(), x_.rows()};
  }

  // visit(i, j, ∂fᵢ/∂xⱼ), for those that are not zero.
  void for_each_slope(const std::function<void(Index, Index, const Polynomial&)>& visit) const {
    for (Index i = 0; i < std::ssize(polynomials_); ++i) {
      for (Index j = 0; j < x_.cols(); ++j) {
        const Polynomial slope = differentiate(polynomials_[i], j);
        if (!slope.empty()) visit(i, j, slope);
      }
    }
  }

  std::vector<Polynomial> polynomials_;
  Eigen::ArrayXXd x_;  // A column for each block.
};

template <typename Matrix>
Vector multiply_blocks(const Matrix& matrix, const Vector& x) {
  Vector y(x.size() / matrix.cols() * matrix.rows());
  for (Index i = 0; i < x.size() / matrix.cols(); ++i) {
    y.segment(i * matrix.rows(), matrix.rows()).noalias() =
        matrix * x.segment(i * matrix.cols(), matrix.cols());
  }
  return y;
}

}  // namespace

ModelMap compose(ModelMap first, ModelMap second) {
  return [first = std::move(first), second = std::move(second)](const Vector& x) {
    const auto f = std::make_shared<MapPoint>(first(x));
    const auto g = std::make_shared<MapPoint>(second(std::exchange(f->value, {})));
    MapPoint both{
        .value = std::move(g->value),
        .is_admitted = f->is_admitted && g->is_admitted,
        .derivative = [f, g](const Vector& dx) { return g->derivative(f->derivative(dx)); },
        .adjoint = [f, g](const Vector& y) { return f->adjoint(g->adjoint(y)); },
        .diagonal = [f, g](const Vector& d) { return f->diagonal(g->diagonal(d)); }};
    if (!f->adjoint_derivative && !g->adjoint_derivative) return both;
    both.adjoint_derivative = [f, g](const Vector& dx, const Vector& y) {
      Vector sum = Vector::Zero(dx.size());
      if (f->adjoint_derivative) sum += f->adjoint_derivative(dx, g->adjoint(y));
      if (g->adjoint_derivative) sum += f->adjoint(g->adjoint_derivative(f->derivative(dx), y));
      return sum;
    };
    return both;
  };
}

ModelMap interpolation_map(RealSparseMatrix weights) {
  const auto held = std::make_shared<RealSparseMatrix>();
  held->swap(weights);
  const LinearMap forward = [held](const Vector& x) { return multiply_blocks(*held, x); };
  const LinearMap back = [held](const Vector& y) { return multiply_blocks(held->transpose(), y); };
  return [forward, back](const Vector& x) {
    return MapPoint{.value = forward(x), .derivative = forward, .adjoint = back, .diagonal = back};
  };
}

ModelMap exponential_map() {
  return [](const Vector& x) {
    const auto e = std::make_shared<const Vector>(x.array().exp());
    const LinearMap scale = [e](const Vector& y) -> Vector { return e->cwiseProduct(y); };
    return MapPoint{
        .value = *e,
        .derivative = scale,
        .adjoint = scale,
        .diagonal = [e](const Vector& d) -> Vector { return e->cwiseAbs2().cwiseProduct(d); },
        .adjoint_derivative = [scale](const Vector& dx, const Vector& y) -> Vector {
          return scale(dx).cwiseProduct(y);
        }};
  };
}

ModelMap polynomial_map(int argument_blocks, std::vector<Polynomial> value_blocks) {
  return [argument_blocks, polynomials = std::move(value_blocks)](const Vector& x) {
    const auto at = std::make_shared<const PolynomialPoint>(polynomials, argument_blocks, x);
    const auto slope = [at](const Polynomial& p) { return at->evaluate(p); };
    const auto square = [at](const Polynomial& p) { return at->evaluate(p).square().eval(); };
    return MapPoint{
        .value = at->value(),
        .derivative = [at](const Vector& dx) { return at->derivative(dx); },
        .adjoint = [at, slope](const Vector& y) { return at->sum_over_values(y, slope); },
        .diagonal = [at, square](const Vector& d) { return at->sum_over_values(d, square); },
        .adjoint_derivative =
            [at](const Vector& dx, const Vector& y) {
              return at->sum_over_values(
                  y, [&](const Polynomial& p) { return at->evaluate_change(p, dx); });
            }};
  };
}

}  // namespace pdeinv
