#include "core/inversion/discrepancy.h"

#include <algorithm>

#include "core/formulation/simulation.h"

namespace pdeinv {

double forward_chi2(const DataTerm& data, const Stage& stage, const Vector& m, Context& context) {
  double sum = 0;
  double count = 0;
  for (const auto& experiment : data.experiments(stage)) {
    const Data predicted = predict_data({experiment}, m, context).front();
    sum +=
        2 * DataFit({}, experiment->weights, predicted, experiment->data, {stage.estimation}).value;
    count += static_cast<double>((experiment->weights.array() > 0).count());
  }
  return sum / count;
}

StopReason judge_chi2(const Stage& stage, const StageState& state) {
  constexpr double kSlack = 1.05;
  constexpr int kMostIdleCoolings = 3;
  if (state.cooling.chi2 <= kSlack * stage.target_chi2) return StopReason::kTargetChi2;
  return state.cooling.idle >= kMostIdleCoolings ? StopReason::kNoProgress : StopReason::kNone;
}

// Near its target, χ² falls about as the root of the regularization.
StageState cooled(const Stage& stage, StageState state) {
  Cooling& cooling = state.cooling;
  const bool helped = cooling.earlier_chi2 == 0 || cooling.chi2 < 0.98 * cooling.earlier_chi2;
  cooling.idle = helped ? 0 : cooling.idle + 1;
  cooling.scale *= std::clamp(std::pow(stage.target_chi2 / cooling.chi2, 2), 0.25, 0.7);
  cooling.earlier_chi2 = cooling.chi2;
  cooling.iteration = state.iterations;
  return state;
}

}  // namespace pdeinv
