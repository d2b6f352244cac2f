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
    : space_(problem.space),
      kind_(stage.preconditioner),
      correlation_(stage.parameter_correlation) {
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

Vector Preconditioner::diagonal_of(const Parameter& parameter, const Vector& m,
                                   const Vector& illumination, double brightness) const {
  const double mean = illumination.mean();
  if (!(mean > 0)) return {};
  Vector light = illumination.array() / mean + kIlluminationFloor;
  if (kind_ == PreconditionerKind::kDiagonal) return light;
  Vector s = light.array().rsqrt().sqrt() / std::sqrt(brightness);
  if (!parameter.may_vanish && (parameter.may_be_absent || m.minCoeff() > 0))
    s.array() *= m.array() / m.mean();
  return s;
}

Vector Preconditioner::apply(const std::vector<Block>& blocks, const Vector& x) const {
  Vector y(x.size());
  Vector shared = Vector::Zero(space_->cell_count());
  std::vector<int> correlated;
  for (int i = 0; i < space_->block_count(); ++i) {
    const auto& [diagonal, brightness] = blocks[i];
    auto own = space_->block(y, i);
    if (correlation_ == 0 && space_->block(x, i).isZero(0)) {
      own.setZero();
    } else if (diagonal.size() == 0) {
      own = smooth(space_->block(x, i), 1);
    } else if (kind_ == PreconditionerKind::kDiagonal) {
      own = space_->block(x, i).cwiseQuotient(diagonal) / brightness;
    } else {
      const Vector smoothed = smooth(diagonal.cwiseProduct(space_->block(x, i)), 2);
      own = diagonal.cwiseProduct(smoothed);
      if (correlation_ == 0 || space_->inverted(i).may_vanish) continue;
      shared += smoothed;
      correlated.push_back(i);
    }
  }
  for (const int i : correlated) {
    auto own = space_->block(y, i);
    own = (1 - correlation_) * own + correlation_ * blocks[i].diagonal.cwiseProduct(shared);
  }
  return y;
}

LinearMap Preconditioner::at(const Vector& m, const Evaluation& evaluation) const {
  const bool has_diagonal =
      kind_ == PreconditionerKind::kDiagonal || kind_ == PreconditionerKind::kSmoothedDiagonal;
  const double first_mean = Vector(space_->block(evaluation.illumination, 0)).mean();
  std::vector<Block> blocks(space_->block_count());
  for (int i = 0; has_diagonal && i < space_->block_count(); ++i) {
    const Vector illumination = space_->block(evaluation.illumination, i);
    const double brightness = first_mean > 0 ? illumination.mean() / first_mean : 1;
    blocks[i] = {diagonal_of(space_->inverted(i), space_->block(m, i), illumination, brightness),
                 brightness};
  }
  return [this, blocks = std::move(blocks)](const Vector& x) { return apply(blocks, x); };
}

}  // namespace pdeinv
