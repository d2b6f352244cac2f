#pragma once

#include "core/inversion/data_term.h"

namespace pdeinv {

// The residuals of one model, seen so that a few wild ones do not count. Data that the state has
// left out are ignored.
class RobustResiduals {
 public:
  RobustResiduals(const Stage& stage, const StageState& state, const DataResiduals& residuals);

  double count() const { return static_cast<double>(is_kept_.count()); }
  double chi2() const;
  // What χ² would be if the residuals were Gaussian, with the bulk as it is.
  double bulk_chi2() const;

  // Whether any lies beyond the stage's threshold.
  bool has_suspects() const { return (sizes_ > stage_.outlier_threshold * typical_).any(); }
  // Whether none would, if the errors were typical.
  bool are_within_errors() const {
    return sizes_.maxCoeff() <= stage_.outlier_threshold * std::sqrt(stage_.target_chi2);
  }

  // With these, least squares has the gradient of Huber's misfit. A residual beyond two typical
  // ones then pulls on the model no harder than one of that size.
  Vector weights() const;
  // Zero for the suspects, and one for the others. A model that leaves only the share `unfitted` of
  // the noise's energy makes the typical residual look small, and that of a suspect large.
  Vector without_suspects(double unfitted) const;

 private:
  const Stage& stage_;
  Eigen::ArrayX<bool> is_kept_;
  // These two are zero for the data that are not kept.
  Eigen::ArrayXd plain_;
  Eigen::ArrayXd sizes_;  // Of the symmetric residuals.
  double spread_;         // Their standard deviation, from their median.
  double typical_;        // That, or what the errors allow if it is more.
};

}  // namespace pdeinv
