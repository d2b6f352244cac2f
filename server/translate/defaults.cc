#include "server/translate/defaults.h"

#include <algorithm>
#include <cmath>

#include "common/messages.h"
#include "core/inversion/stage.h"
#include "server/error.h"
#include "server/translate/method.h"

namespace pdeinv::server {
namespace {

using v1::Method;

// Of the wavelength: enough to damp only what waves cannot resolve.
constexpr double kSmoothingShare = 1.0 / 60;

bool has_penalty_weight(const Method& method) {
  return method.formulation() == Method::FORMULATION_PENALTY ||
         method.formulation() == Method::FORMULATION_AUGMENTED_LAGRANGIAN;
}

bool uses_cg(const Method& method) {
  return method.optimizer() != Method::OPTIMIZER_LBFGS &&
         method.optimizer() != Method::OPTIMIZER_STEEPEST_DESCENT;
}

bool has_regularizer(const Method& m) {
  return m.smoothness() + m.total_variation() + m.relative_total_variation() + m.prior_weight() > 0;
}

bool is_robust(const Method& method) { return method.misfit() != Method::MISFIT_LEAST_SQUARES; }
bool samples_shots(const Method& method) {
  return method.shot_sampling() != Method::SHOT_SAMPLING_ALL;
}

// The choices that the other defaults depend on.
Method main_defaults(const Method& given, const ProblemScales& scales) {
  Method defaults;
  // Potentials have no cycles to skip.
  const bool has_errors = scales.smoothness > 0;
  defaults.set_formulation(has_errors && !asks_for_penalty(given) ? Method::FORMULATION_REDUCED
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
  const bool shared =
      scales.workload.receivers < 8 || given.shot_sampling() == Method::SHOT_SAMPLING_ENCODED;
  return shared ? Method::SOURCE_ESTIMATION_PER_FREQUENCY : Method::SOURCE_ESTIMATION_PER_SHOT;
}

Method::PenaltyRoute default_route(const Method& given, const Workload& workload, int ranks) {
  const PenaltyRoute route = workload.cheapest_route();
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
  const double highest = given.frequencies().empty() ? 0 : std::ranges::max(given.frequencies());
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
  return defaults;
}

void clear_unused(Method& method, bool has_waves) {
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

bool asks_for_penalty(const Method& method) {
  return method.has_lambda() || !method.lambda_schedule().empty() || method.lambda_continuation() ||
         method.penalty_route() != Method::PENALTY_ROUTE_UNSPECIFIED ||
         method.optimizer() == Method::OPTIMIZER_SPARSE_GAUSS_NEWTON;
}

void complete(Method& method, const ProblemScales& scales) {
  method = overridden(main_defaults(method, scales), method);
  method = overridden(dependent_defaults(method, scales), method);
  clear_unused(method, scales.wavelength_hertz > 0);
}

void check_pairing(const Method& m, const std::string& path, const ProblemScales& scales) {
  const auto refuse = [&](bool wrong, const char* key, std::string_view reason) {
    if (wrong) reject(join_path(path, key), "{}", reason);
  };
  if (m.formulation() == Method::FORMULATION_ALL_AT_ONCE) {
    refuse(m.optimizer() != Method::OPTIMIZER_NEWTON &&
               m.optimizer() != Method::OPTIMIZER_GAUSS_NEWTON,
           "optimizer",
           "all_at_once seeks a saddle point, and has no function of the model to descend on; use "
           "newton or gauss_newton");
    refuse(m.step_control() == Method::STEP_CONTROL_TRUST_REGION, "step_control",
           "all_at_once searches along a line on its merit function; use line_search");
    refuse(m.preconditioner() == Method::PRECONDITIONER_LBFGS, "preconditioner",
           "all_at_once has no gradient of one function to make L-BFGS pairs from; choose another");
    refuse(m.source_estimation() != Method::SOURCE_ESTIMATION_NONE, "source_estimation",
           "source weights are eliminated with the fields, which all_at_once keeps; use none, or "
           "another formulation");
    refuse(scales.ranks > 1, "formulation",
           "all_at_once keeps every field in one process; leave out ranks, or use "
           "augmented_lagrangian");
    refuse(is_robust(m), "misfit",
           "reweighting needs eliminated fields, which all_at_once keeps; use least_squares, or "
           "another formulation");
  }
  if (scales.workload.readings > 0) {
    refuse(m.penalty_route() == Method::PENALTY_ROUTE_NORMAL_EQUATIONS, "penalty_route",
           "a reading couples the fields of two electrodes, which normal_equations solves for one "
           "at a time; use data_space");
    refuse(m.source_estimation() != Method::SOURCE_ESTIMATION_NONE, "source_estimation",
           "resistances are for a known current; use none");
    refuse(samples_shots(m), "shot_sampling",
           "a reading needs the fields of both its current electrodes; use all");
  }
  refuse(scales.workload.iterative_work > 0 &&
             m.penalty_route() == Method::PENALTY_ROUTE_NORMAL_EQUATIONS,
         "penalty_route",
         "normal_equations needs a factorization, and solves are iterative here; use data_space or "
         "conjugate_gradients");
  refuse(!scales.has_offsets && m.has_min_offset(), "min_offset",
         "needs sources and receivers with positions");
  refuse(!scales.has_offsets && m.has_max_offset(), "max_offset",
         "needs sources and receivers with positions");
  refuse(m.target_chi2() > 0 && !has_regularizer(m), "target_chi2",
         "there is no regularizer to lower; set smoothness, total_variation or prior_weight");
  const bool keeps_fields = m.formulation() == Method::FORMULATION_ALL_AT_ONCE ||
                            m.formulation() == Method::FORMULATION_AUGMENTED_LAGRANGIAN;
  refuse(keeps_fields && samples_shots(m), "shot_sampling",
         "this formulation carries a field for each source from round to round; use all, or "
         "penalty or reduced");
  refuse(m.optimizer() == Method::OPTIMIZER_SPARSE_GAUSS_NEWTON && !has_penalty_weight(m),
         "optimizer",
         "sparse_gauss_newton uses λΣGᴴG, which needs a λ; use formulation penalty or "
         "augmented_lagrangian");
  refuse(m.optimizer() == Method::OPTIMIZER_NEWTON && is_robust(m), "optimizer",
         "reweighting gives a robust misfit's Gauss-Newton Hessian, but not its full one; use "
         "gauss_newton");
  refuse(m.penalty_route() == Method::PENALTY_ROUTE_NORMAL_EQUATIONS && is_robust(m),
         "penalty_route",
         "each reweighting would factorize the normal equations once per shot; use data_space");
  refuse(
      m.preconditioner() == Method::PRECONDITIONER_LBFGS && !uses_cg(m), "preconditioner",
      "lbfgs preconditions conjugate gradients, which this optimizer does not use; choose another");
  refuse(m.preconditioner() == Method::PRECONDITIONER_REGULARIZER && !has_regularizer(m),
         "preconditioner",
         "there is no regularizer; set smoothness, total_variation or prior_weight");
  refuse(m.lambda_continuation() && !m.lambda_schedule().empty(), "lambda_continuation",
         "give either this or lambda_schedule");
  refuse(
      m.lambda_continuation() && samples_shots(m), "lambda_continuation",
      "it watches the gradient settle, which never happens on changing shots; use lambda_schedule");
  refuse(m.has_max_offset() && m.max_offset() < m.min_offset(), "max_offset",
         "is less than min_offset");
  refuse(m.smoothing_length_size() > scales.axes, "smoothing_length",
         "has more entries than the model has axes");
  refuse(m.shots() > scales.workload.sources, "shots", "is more than the survey has");
  if (m.shot_sampling() == Method::SHOT_SAMPLING_ENCODED) {
    refuse(m.source_estimation() == Method::SOURCE_ESTIMATION_PER_SHOT, "source_estimation",
           "an encoded shot mixes all sources, so their own weights cannot be told apart; use "
           "per_frequency");
    refuse(scales.workload.source_groups > 1, "shot_sampling",
           "shots can be summed only if they share their live receivers and weights; use subset");
  }
}

}  // namespace pdeinv::server
