#pragma once

#include "core/inversion/inverse_problem.h"

// The discrepancy principle: regularization is lowered until the data are fitted to their errors.
// Single readings are also weighed, so that neither outliers nor errors that are too small make the
// model fit noise.
namespace pdeinv {

// What an exact solve shows of a stage's data.
struct ExactFit {
  double chi2 = 0;       // The mean of |w(Pu − d)|² over the data that are not left out.
  double bulk_chi2 = 0;  // What χ² would be if the residuals were Gaussian, judged from their bulk.
  DataResiduals residuals;  // Empty unless the stage weighs single readings.
};

ExactFit find_exact_fit(const DataTerm& data, const Stage& stage, const StageState& state,
                        const Vector& m, Context& context);

// The state's χ², in the errors that the stage has estimated if it does that.
double reported_chi2(const Stage& stage, const StageState& state);

// The reason to stop at this fit, if there is one.
StopReason judge_chi2(const Stage& stage, const StageState& state, const ExactFit& fit);

// The state for the round after the model m, where `fit` is that model's fit. The further χ² is
// from its target, the more the regularization changes.
StageState cooled(const InverseProblem& problem, const Stage& stage, StageState state,
                  const Vector& m, const ExactFit& fit, Context& context);

}  // namespace pdeinv
