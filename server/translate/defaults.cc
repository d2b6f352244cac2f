#include "server/translate/defaults.h"

#include <algorithm>
#include <cmath>

#include "core/inversion/stages.h"
#include "server/translate/method.h"
#include "server/translate/pairing.h"

namespace pdeinv::server {
namespace {

using v1::Method;

// Of the wavelength: enough to damp only what waves cannot resolve.
constexpr double kSmoothingShare = 1.0 / 60;

// The choices that the other defaults depend on.
Method main_defaults(const Method& given, const ProblemScales& scales) {
  Method defaults;
  // Potentials have no cycles to skip, and in time a penalty evaluation takes many solves.
  const bool has_errors = scales.smoothness > 0;
  defaults.set_formulation((has_errors || scales.workload.is_time_domain()) &&
                                   !asks_for_penalty(given)
                               ? Method::FORMULATION_REDUCED
                               : Method::FORMULATION_PENALTY);
  const bool all_at_once = given.formulation() == Method::FORMULATION_ALL_AT_ONCE;
  defaults.set_optimizer(all_at_once || has_errors ? Method::OPTIMIZER_GAUSS_NEWTON
                                                   : Method::OPTIMIZER_LBFGS);
  defaults.set_misfit(Method::MISFIT_LEAST_SQUARES);
  defaults.set_shot_sampling(Method::SHOT_SAMPLING_ALL);
  return defaults;
}

Method::SourceEstimation default_estimation(const Method& given, const ProblemScales& scales) {
  if (!scales.is_measured || scales.is_calibrated ||
      given.formulation() == Method::FORMULATION_ALL_AT_ONCE)
    return Method::SOURCE_ESTIMATION_NONE;
  // A weight for each shot would explain away much of a shot with only a few traces.
  const bool shared = scales.workload.receivers < 8 || scales.workload.is_time_domain() ||
                      given.shot_sampling() == Method::SHOT_SAMPLING_ENCODED;
  return shared ? Method::SOURCE_ESTIMATION_PER_FREQUENCY : Method::SOURCE_ESTIMATION_PER_SHOT;
}

Method::PenaltyRoute default_route(const Method& given, const Workload& workload, int ranks) {
  const PenaltyRoute route = workload.cheapest_route();
  if (workload.is_time_domain()) return Method::PENALTY_ROUTE_CONJUGATE_GRADIENTS;
  if (is_robust(given) || route == PenaltyRoute::kDataSpace)
    return Method::PENALTY_ROUTE_DATA_SPACE;
  if (route == PenaltyRoute::kConjugateGradients) return Method::PENALTY_ROUTE_CONJUGATE_GRADIENTS;
  // The normal equations hold their fields, and do not share one frequency's sources among ranks.
  const bool suits =
      ranks <= given.frequencies_size() && (given.hold_fields() || !given.has_hold_fields());
  return suits ? Method::PENALTY_ROUTE_NORMAL_EQUATIONS : Method::PENALTY_ROUTE_DATA_SPACE;
}

Method dependent_defaults(const Method& given, const ProblemScales& scales) {
  const Stage stage;
  const bool sparse = given.optimizer() == Method::OPTIMIZER_SPARSE_GAUSS_NEWTON;
  const bool augmented = given.formulation() == Method::FORMULATION_AUGMENTED_LAGRANGIAN;
  const double highest = given.frequencies().empty()
                             ? (given.has_low_pass() ? given.low_pass() : scales.highest_frequency)
                             : std::ranges::max(given.frequencies());
  const bool has_errors = scales.smoothness > 0;
  Workload workload = scales.workload;
  const int shots =
      given.has_shots() ? given.shots() : static_cast<int>(std::ceil(workload.sources / 4));
  if (samples_shots(given)) workload.sources = shots;

  Method defaults;
  // A round leaves 1/(1 + lambda) of the multipliers' error, so a small lambda needs many rounds.
  defaults.set_lambda(augmented || has_errors ? 1 : stage.lambdas.front());
  defaults.set_lambda_continuation(false);
  defaults.set_data_multipliers(false);
  defaults.set_penalty_route(default_route(given, workload, scales.ranks));
  defaults.set_data_cg_tolerance(stage.data_cg.tolerance);
  defaults.set_max_data_cg_iterations(stage.data_cg.max_iterations);
  defaults.set_hold_fields(true);
  defaults.set_source_estimation(default_estimation(given, scales));
  defaults.set_shots(shots);
  defaults.set_seed(0);
  defaults.set_round_iterations(!uses_cg(given) ? stage.round_iterations : has_errors ? 1 : 2);
  const bool is_regularized = given.has_smoothness() || given.has_total_variation() ||
                              given.has_relative_total_variation() || given.has_prior_weight();
  defaults.set_smoothness(is_regularized ? 0 : scales.smoothness);
  defaults.set_target_chi2(has_errors && !is_regularized ? 1 : 0);
  if (!given.has_relative_total_variation()) defaults.set_total_variation(0);
  defaults.set_total_variation_rounding(0.01 * scales.model_size / scales.cell_size);
  defaults.set_prior_weight(0);
  defaults.set_step_control(Method::STEP_CONTROL_LINE_SEARCH);
  const bool has_waves = scales.wavelength_hertz > 0;
  defaults.set_preconditioner(has_waves ? Method::PRECONDITIONER_SMOOTHED_DIAGONAL
                                        : Method::PRECONDITIONER_NONE);
  const bool has_gradients = given.formulation() != Method::FORMULATION_ALL_AT_ONCE;
  if (has_waves && uses_cg(given) && has_gradients)
    defaults.set_preconditioner(Method::PRECONDITIONER_LBFGS);
  if (has_errors && (!is_regularized || has_regularizer(given)))
    defaults.set_preconditioner(Method::PRECONDITIONER_REGULARIZER);
  if (sparse) defaults.set_preconditioner(Method::PRECONDITIONER_DIAGONAL);
  defaults.add_smoothing_length(has_waves ? kSmoothingShare * scales.wavelength_hertz / highest
                                          : scales.cell_size);
  defaults.set_history(stage.optimizer.history);
  defaults.set_cg_tolerance(sparse ? 0.01 : stage.optimizer.cg.tolerance);
  defaults.set_max_cg_iterations(stage.optimizer.cg.max_iterations);
  defaults.set_max_iterations(stage.max_iterations);
  if (workload.is_time_domain()) {
    defaults.set_lambda(0.1);
    defaults.set_data_cg_tolerance(0.01);
    // ‖PA⁻¹‖ is largest at frequencies so low that there are no data, and would make λ far too
    // large.
    if (has_penalty_weight(given) && highest > 0) defaults.set_high_pass(highest / 4);
  }
  return defaults;
}

void clear_unused(Method& method, const ProblemScales& scales) {
  const bool has_waves = scales.wavelength_hertz > 0;
  if (scales.workload.is_time_domain()) {
    method.clear_hold_fields();
  } else {
    method.clear_low_pass();
    method.clear_high_pass();
    method.clear_mute_before();
    method.clear_mute_after();
  }
  const bool augmented = method.formulation() == Method::FORMULATION_AUGMENTED_LAGRANGIAN;
  if (!has_penalty_weight(method)) {
    method.clear_lambda_schedule();
    method.clear_penalty_route();
  }
  if (!has_penalty_weight(method) || !method.lambda_schedule().empty()) method.clear_lambda();
  if (method.formulation() != Method::FORMULATION_PENALTY) method.clear_lambda_continuation();
  if (method.penalty_route() != Method::PENALTY_ROUTE_CONJUGATE_GRADIENTS) {
    method.clear_data_cg_tolerance();
    method.clear_max_data_cg_iterations();
  }
  if (method.penalty_route() == Method::PENALTY_ROUTE_NORMAL_EQUATIONS ||
      method.formulation() == Method::FORMULATION_ALL_AT_ONCE)
    method.clear_hold_fields();
  if (!augmented) method.clear_data_multipliers();
  if (!augmented && !samples_shots(method) && method.lambda_schedule().empty() &&
      method.target_chi2() == 0)
    method.clear_round_iterations();
  if (!is_robust(method)) method.clear_misfit_scale();
  if (!samples_shots(method)) {
    method.clear_shots();
    method.clear_seed();
  }
  if (method.has_total_variation()) method.clear_relative_total_variation();
  if (method.total_variation() + method.relative_total_variation() == 0)
    method.clear_total_variation_rounding();
  const bool smooths = method.preconditioner() == Method::PRECONDITIONER_SMOOTHED_DIAGONAL ||
                       (method.preconditioner() == Method::PRECONDITIONER_LBFGS && has_waves);
  if (!smooths) method.clear_smoothing_length();
  if (method.optimizer() != Method::OPTIMIZER_LBFGS &&
      method.preconditioner() != Method::PRECONDITIONER_LBFGS) {
    method.clear_history();
  }
  if (!uses_cg(method)) {
    method.clear_cg_tolerance();
    method.clear_max_cg_iterations();
  }
}

}  // namespace

void complete(Method& method, const ProblemScales& scales) {
  method = overridden(main_defaults(method, scales), method);
  method = overridden(dependent_defaults(method, scales), method);
  clear_unused(method, scales);
}

}  // namespace pdeinv::server
