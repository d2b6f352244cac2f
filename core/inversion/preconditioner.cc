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

Preconditioner::Preconditioner(const InverseProblem& problem, const Stage& stage,
                               const StageState& state)
    : space_(problem.space), kind_(stage.preconditioner) {
  std::vector<double> lengths(space_->grid().axes());
  if (kind_ == PreconditionerKind::kRegularizer) {
    std::ranges::fill(
        lengths, regularizer_length(problem.cells->differences, regularization_of(stage, state)));
  }
  for (std::size_t i = 0; kind_ == PreconditionerKind::kSmoothedDiagonal && i < lengths.size();
       ++i) {
    lengths[i] = stage.smoothing_lengths[std::min(i, stage.smoothing_lengths.size() - 1)];
  }
  if (std::ranges::any_of(lengths, [](double length) { return length > 0; }))
    smoother_.emplace(space_->grid(), lengths);
}

Vector Preconditioner::smooth(const Vector& x, int power) const {
  return smoother_ ? (*smoother_)(x, power) : x;
}

LinearMap Preconditioner::block_at(const Parameter& parameter, const Vector& m,
                                   const Vector& illumination, double brightness) const {
  const double mean = illumination.mean();
  if (kind_ == PreconditionerKind::kNone || kind_ == PreconditionerKind::kRegularizer ||
      !(mean > 0)) {
    return [this](const Vector& x) { return smooth(x, 1); };
  }
  const Vector light = illumination.array() / mean + kIlluminationFloor;
  if (kind_ == PreconditionerKind::kDiagonal) {
    return [light, brightness](const Vector& x) -> Vector {
      return x.cwiseQuotient(light) / brightness;
    };
  }
  Vector s = light.array().rsqrt().sqrt() / std::sqrt(brightness);
  if (!parameter.may_vanish && (parameter.may_be_absent || m.minCoeff() > 0))
    s.array() *= m.array() / m.mean();
  return
      [this, s](const Vector& x) -> Vector { return s.cwiseProduct(smooth(s.cwiseProduct(x), 2)); };
}

LinearMap Preconditioner::at(const Vector& m, const Evaluation& evaluation) const {
  const double first_mean = Vector(space_->block(evaluation.illumination, 0)).mean();
  std::vector<LinearMap> blocks;
  for (int i = 0; i < space_->block_count(); ++i) {
    const Vector illumination = space_->block(evaluation.illumination, i);
    blocks.push_back(block_at(space_->inverted(i), space_->block(m, i), illumination,
                              first_mean > 0 ? illumination.mean() / first_mean : 1));
  }
  return [this, blocks = std::move(blocks)](const Vector& x) {
    Vector y(x.size());
    for (int i = 0; i < space_->block_count(); ++i)
      space_->block(y, i) = blocks[i](space_->block(x, i));
    return y;
  };
}

}  // namespace pdeinv
