#include "core/study/prior.h"

#include <Eigen/SparseCholesky>

#include <cmath>
#include <memory>
#include <utility>

namespace pdeinv {
namespace {

using SparseFactor = Eigen::SparseMatrix<double>;

// The matrix of ρ^|i − j| is LLᵀ, where L is the autoregression x₀ = ξ₀, xᵢ = ρxᵢ₋₁ + √(1 − ρ²)ξᵢ.
enum class Covariance { kFactor, kWhole };  // L or LLᵀ

// `lines` has a column for each node along an axis.
template <typename Lines>
void filter_lines(Lines lines, double rho, Covariance part) {
  const bool is_whole = part == Covariance::kWhole;
  for (Index i = lines.cols() - 1; is_whole && i > 0; --i) lines.col(i - 1) += rho * lines.col(i);
  const double gain = is_whole ? 1 - rho * rho : std::sqrt(1 - rho * rho);
  for (Index i = 1; i < lines.cols(); ++i)
    lines.col(i) = rho * lines.col(i - 1) + gain * lines.col(i);
}

Vector filter_axes(const Grid& grid, const std::vector<double>& lengths, Vector x,
                   Covariance part) {
  using Block = Eigen::Map<Eigen::MatrixXd>;
  Index later = x.size();
  for (int axis = 0; axis < grid.axes(); ++axis) {
    const Index nodes = grid.shape[axis];
    const double rho = lengths[axis] > 0 ? std::exp(-grid.spacing[axis] / lengths[axis]) : 0;
    later /= nodes;
    if (later == 1) {  // Each step of one line alone would wait for the one before.
      filter_lines(Block(x.data(), nodes, x.size() / nodes).transpose(), rho, part);
      continue;
    }
    for (Index first = 0; first < x.size(); first += nodes * later)
      filter_lines(Block(x.data() + first, later, nodes), rho, part);
  }
  return x;
}

// The diagonal of Z = (LLᵀ)⁻¹ by Takahashi's recurrence, which needs Z on L's pattern alone:
//
//     Zᵢⱼ = (δᵢⱼ/Lⱼⱼ − Σₖ Zᵢₖ·Lₖⱼ)/Lⱼⱼ,  over the rows k > j of column j.
Vector inverse_diagonal(const SparseFactor& l, const Poll& poll) {
  const int* starts = l.outerIndexPtr();
  const int* rows = l.innerIndexPtr();
  const double* values = l.valuePtr();
  Vector z = Vector::Zero(l.nonZeros());
  Vector diagonal(l.cols());
  for (Index j = l.cols() - 1; j >= 0; --j) {
    if (j % 64 == 0) poll();
    const int pivot = starts[j];
    const int end = starts[j + 1];
    for (int k = pivot + 1; k < end; ++k) {
      // The later rows of column j are all among those of column rows[k].
      for (int i = k, place = starts[rows[k]]; i < end; ++i) {
        while (rows[place] != rows[i]) ++place;
        z[i] -= z[place] * values[k];
        if (i != k) z[k] -= z[place] * values[i];
      }
    }
    z[pivot] = 1 / values[pivot];
    for (int k = pivot + 1; k < end; ++k) z[pivot] -= (z[k] /= values[pivot]) * values[k];
    diagonal[j] = z[pivot] /= values[pivot];
  }
  return diagonal;
}

}  // namespace

Prior exponential_prior(const Grid& grid, const Vector& deviations,
                        const std::vector<double>& lengths) {
  return {deviations.cwiseAbs2(),
          [=](const Vector& x) -> Vector {
            return deviations.cwiseProduct(
                filter_axes(grid, lengths, deviations.cwiseProduct(x), Covariance::kWhole));
          },
          [=](const Vector& white) -> Vector {
            return deviations.cwiseProduct(filter_axes(grid, lengths, white, Covariance::kFactor));
          }};
}

// A known cell is cut off from the others, and masked.
Prior prior_of_precision(const RealSparseMatrix& r, const Eigen::ArrayX<bool>& is_free,
                         const Poll& poll) {
  const Vector mask = is_free.cast<double>();
  SparseFactor apart = r;
  apart.prune(
      [&](Index i, Index j, double /*value*/) { return i == j || (is_free[i] && is_free[j]); });
  const auto factors = std::make_shared<Eigen::SimplicialLLT<SparseFactor>>(apart);
  if (factors->info() != Eigen::Success)
    throw NumericalError("the regularization is too near singular to serve as a prior");
  const Vector variance =
      factors->permutationPinv() * inverse_diagonal(factors->matrixL().nestedExpression(), poll);
  return {mask.cwiseProduct(variance),
          [=](const Vector& x) -> Vector { return mask.cwiseProduct(factors->solve(x)); },
          [=](const Vector& white) -> Vector {
            return mask.cwiseProduct(factors->permutationPinv() *
                                     Vector(factors->matrixU().solve(white)));
          }};
}

Prior join_priors(std::vector<Prior> blocks) {
  if (blocks.size() == 1) return std::move(blocks.front());
  const auto all = std::make_shared<const std::vector<Prior>>(std::move(blocks));
  const Index cells = all->front().variance.size();
  const auto joined = [&](LinearMap Prior::*map) -> LinearMap {
    return [=](Vector x) {
      for (Index i = 0; i < std::ssize(*all); ++i)
        x.segment(i * cells, cells) = ((*all)[i].*map)(x.segment(i * cells, cells));
      return x;
    };
  };
  Vector variance(cells * std::ssize(*all));
  for (Index i = 0; i < std::ssize(*all); ++i)
    variance.segment(i * cells, cells) = (*all)[i].variance;
  return {std::move(variance), joined(&Prior::covariance), joined(&Prior::colour)};
}

}  // namespace pdeinv
