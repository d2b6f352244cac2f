#include "core/inversion/outliers.h"

#include "common/median.h"

namespace pdeinv {
namespace {

constexpr double kHuberBend = 2;  // In typical residuals.
// Of a Gaussian of unit variance, once it is clipped at the bend.
constexpr double kClippedVariance = 0.9205;

}  // namespace

RobustResiduals::RobustResiduals(const Stage& stage, const StageState& state,
                                 const DataResiduals& residuals)
    : stage_(stage), is_kept_(!residuals.plain.array().isNaN()) {
  if (state.data_weights.size() > 0) is_kept_ = is_kept_ && state.data_weights.array() > 0;
  plain_ = is_kept_.select(residuals.plain, 0);
  sizes_ = is_kept_.select(residuals.symmetric.cwiseAbs(), 0);
  std::vector<double> kept;
  for (Index i = 0; i < sizes_.size(); ++i) {
    if (is_kept_[i]) kept.push_back(sizes_[i]);
  }
  spread_ = gaussian_deviation(kept);
  typical_ = std::max(spread_, std::sqrt(stage.target_chi2));
}

double RobustResiduals::chi2() const { return plain_.square().sum() / count(); }

double RobustResiduals::bulk_chi2() const {
  if (stage_.outlier_threshold == 0) return chi2();
  const double clipped = sizes_.min(kHuberBend * typical_).square().sum() / count();
  return std::min(chi2(), clipped / kClippedVariance);
}

// A misfit of plain residuals would still give a reading that is far too small a large weight.
Vector RobustResiduals::weights() const {
  Eigen::ArrayXd lowered = (kHuberBend * typical_ / sizes_).sqrt();
  if (stage_.misfit != Misfit::kLogRatio) lowered *= (sizes_ / plain_.abs()).min(1).pow(1.5);
  return (sizes_ > kHuberBend * typical_).select(lowered, is_kept_.cast<double>());
}

Vector RobustResiduals::without_suspects(double unfitted) const {
  const double limit = stage_.outlier_threshold * std::max(typical_, spread_ / unfitted);
  return (is_kept_ && sizes_ <= limit).cast<double>();
}

}  // namespace pdeinv
