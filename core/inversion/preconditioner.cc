#include "core/inversion/preconditioner.h"

#include <algorithm>

namespace pdeinv {
namespace {

// Cells that the sources barely reach are scaled as if they had this share of the mean.
constexpr double kIlluminationFloor = 0.01;

// αDᵀD + γI has ℓ² = α/γ. Without γ it is singular, so ℓ stops at about the domain's size.
double regularizer_length(const RealSparseMatrix& d, const Regularization& weights) {
  const double alpha = weights.smoothness + weights.total_variation / weights.rounding;
  if (alpha == 0 || d.squaredNorm() == 0) return 0;
  const auto cells = static_cast<double>(d.cols());
  return std::min(std::sqrt(alpha / weights.prior_weight), cells / d.norm());
}

}  // namespace

Preconditioner::Preconditioner(const Problem& problem, const Stage& stage, const StageState& state)
    : kind_(stage.preconditioner) {
  std::vector<double> lengths(problem.space.grid.axes());
  if (kind_ == PreconditionerKind::kRegularizer) {
    std::ranges::fill(
        lengths, regularizer_length(problem.space.differences, regularization_of(stage, state)));
  }
  for (std::size_t i = 0; kind_ == PreconditionerKind::kSmoothedDiagonal && i < lengths.size();
       ++i) {
    lengths[i] = stage.smoothing_lengths[std::min(i, stage.smoothing_lengths.size() - 1)];
  }
  if (std::ranges::any_of(lengths, [](double length) { return length > 0; }))
    smoother_.emplace(problem.space.grid, lengths);
}

Vector Preconditioner::smooth(const Vector& x, int power) const {
  return smoother_ ? (*smoother_)(x, power) : x;
}

LinearMap Preconditioner::at(const Vector& m, const Evaluation& evaluation) const {
  const double mean = evaluation.illumination.mean();
  if (kind_ == PreconditionerKind::kNone || kind_ == PreconditionerKind::kRegularizer ||
      !(mean > 0)) {
    return [this](const Vector& x) { return smooth(x, 1); };
  }
  const Vector light = evaluation.illumination.array() / mean + kIlluminationFloor;
  if (kind_ == PreconditionerKind::kDiagonal) {
    return [light](const Vector& x) -> Vector { return x.cwiseQuotient(light); };
  }
  Vector s = light.array().rsqrt().sqrt();
  if (m.minCoeff() > 0) s.array() *= m.array() / m.mean();
  return
      [this, s](const Vector& x) -> Vector { return s.cwiseProduct(smooth(s.cwiseProduct(x), 2)); };
}

}  // namespace pdeinv
