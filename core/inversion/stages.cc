#include "core/inversion/stages.h"

#include <algorithm>
#include <cmath>

namespace pdeinv {

Regularization regularization_of(const Stage& stage, const StageState& state) {
  Regularization weights = stage.regularization;
  weights.total_variation = state.total_variation.value_or(weights.total_variation);
  for (double* weight : {&weights.smoothness, &weights.total_variation, &weights.prior_weight}) {
    *weight *= state.cooling.scale;
  }
  return weights;
}

Precision precision_of(const Stage& stage, const StageState& state) {
  // Below this, the roundoff of WᴴW/λ in single precision nears the identity that it is added to.
  constexpr double kLeastSingleLambda = 1e-4;
  if (stage.precision != Precision::kAdaptive) return stage.precision;
  const bool is_delicate = stage.has_lambda() && (stage.lambda(state.round) < kLeastSingleLambda ||
                                                  stage.route != PenaltyRoute::kDataSpace);
  return state.needs_double || is_delicate ? Precision::kDouble : Precision::kAdaptive;
}

bool is_validating(const Stage& stage, const StageState& state) {
  return stage.cross_validates() && !state.validation.is_settled;
}

double Stage::lambda(int round) const {
  if (continuation) return lambdas.front() * std::pow(10, round);
  return lambdas[std::min<std::size_t>(round, lambdas.size() - 1)];
}

std::vector<std::size_t> last_stage_of_each_fit(std::span<const Stage> stages) {
  std::vector<std::size_t> lasts;
  for (std::size_t i = 0; i < stages.size(); ++i) {
    std::erase_if(lasts, [&](std::size_t last) { return stages[last].fits == stages[i].fits; });
    lasts.insert(stages[i].fits.empty() ? lasts.begin() : lasts.end(), i);
  }
  return lasts;
}

StopReason stop_reason_of(std::span<const Stage> stages, std::span<const StageState> states) {
  for (const std::size_t last : last_stage_of_each_fit(stages.first(states.size()))) {
    const StopReason reason = states[last].stop_reason;
    if (reason == StopReason::kMaxIterations || reason == StopReason::kNoProgress) return reason;
  }
  return states.back().stop_reason;
}

double gradient_tolerance(const Stage& stage, const StageState& state) {
  return stage.gradient_tolerance.value_or(kRelativeGradientTolerance * state.first_gradient_norm);
}

double penalty_weight(const Stage& stage, const StageState& state, Index experiment) {
  if (!stage.has_lambda()) return INFINITY;
  return stage.lambda(state.round) * state.lambda_scales.at(experiment);
}

}  // namespace pdeinv
