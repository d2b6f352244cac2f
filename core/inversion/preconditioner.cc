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

Preconditioner::Preconditioner(const Problem& problem, const Stage& stage, const StageState& state,
                               Context& context)
    : kind_(stage.preconditioner) {
  const ModelSpace& space = problem.space;
  Vector lengths = Vector::Zero(space.differences.rows());
  if (kind_ == PreconditionerKind::kRegularizer) {
    lengths.setConstant(regularizer_length(space.differences, regularization_of(stage, state)));
  }
  for (Index i = 0; kind_ == PreconditionerKind::kSmoothedDiagonal && i < lengths.size(); ++i) {
    lengths[i] =
        stage.smoothing_lengths.at(space.axis_of_difference[i] % stage.smoothing_lengths.size());
  }
  if (lengths.isZero(0)) return;
  const SparseMatrix scaled =
      RealSparseMatrix(lengths.asDiagonal() * space.differences).cast<Complex>();
  const SparseMatrix matrix =
      sparse_identity(scaled.cols()) + SparseMatrix(scaled.adjoint() * scaled);
  smoother_ =
      factorize(matrix, Symmetry::kHermitian,
                context.cache.analysis(matrix, space.coordinates, context.poll), context.poll);
}

Vector Preconditioner::smooth(const Vector& x) const {
  if (!smoother_) return x;
  Fields column = x.cast<Complex>();
  smoother_->solve(column, Side::kDirect);
  return column.real();
}

LinearMap Preconditioner::at(const Vector& m, const Evaluation& evaluation) const {
  const double mean = evaluation.illumination.mean();
  if (kind_ == PreconditionerKind::kNone || kind_ == PreconditionerKind::kRegularizer ||
      !(mean > 0)) {
    return [this](const Vector& x) { return smooth(x); };
  }
  const Vector light = evaluation.illumination.array() / mean + kIlluminationFloor;
  if (kind_ == PreconditionerKind::kDiagonal) {
    return [light](const Vector& x) -> Vector { return x.cwiseQuotient(light); };
  }
  Vector s = light.array().rsqrt().sqrt();
  if (m.minCoeff() > 0) s.array() *= m.array() / m.mean();
  return [this, s](const Vector& x) -> Vector {
    return s.cwiseProduct(smooth(smooth(s.cwiseProduct(x))));
  };
}

}  // namespace pdeinv
