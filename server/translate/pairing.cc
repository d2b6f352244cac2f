#include "server/translate/pairing.h"

#include "common/messages.h"
#include "server/error.h"

namespace pdeinv::server {

using v1::Method;

bool has_penalty_weight(const Method& method) {
  return method.formulation() == Method::FORMULATION_PENALTY ||
         method.formulation() == Method::FORMULATION_AUGMENTED_LAGRANGIAN;
}

bool uses_cg(const Method& method) {
  return method.optimizer() != Method::OPTIMIZER_LBFGS &&
         method.optimizer() != Method::OPTIMIZER_STEEPEST_DESCENT;
}

bool has_regularizer(const Method& method) {
  return method.smoothness() + method.total_variation() + method.relative_total_variation() +
             method.prior_weight() >
         0;
}

bool is_robust(const Method& method) { return method.misfit() != Method::MISFIT_LEAST_SQUARES; }
bool samples_shots(const Method& method) {
  return method.shot_sampling() != Method::SHOT_SAMPLING_ALL;
}

bool asks_for_penalty(const Method& method) {
  return method.has_lambda() || !method.lambda_schedule().empty() || method.lambda_continuation() ||
         method.penalty_route() != Method::PENALTY_ROUTE_UNSPECIFIED ||
         method.optimizer() == Method::OPTIMIZER_SPARSE_GAUSS_NEWTON;
}

void check_pairing(const Method& m, const std::string& path, const ProblemScales& scales) {
  const auto refuse = [&](bool wrong, const char* key, std::string_view reason) {
    if (wrong) reject(join_path(path, key), "{}", reason);
  };
  if (scales.workload.is_time_domain()) {
    const bool is_penalty = m.formulation() == Method::FORMULATION_PENALTY;
    refuse(
        m.formulation() != Method::FORMULATION_REDUCED &&
            !(is_penalty && scales.highest_frequency > 0),
        "formulation",
        "this would keep every field at every time; use reduced or, for physics.acoustic, penalty");
    refuse(is_penalty && m.penalty_route() != Method::PENALTY_ROUTE_CONJUGATE_GRADIENTS,
           "penalty_route", "nothing is factorized in the time domain; use conjugate_gradients");
    refuse(uses_cg(m) && (is_penalty || m.optimizer() != Method::OPTIMIZER_GAUSS_NEWTON),
           "optimizer",
           "the time domain has only the reduced formulation's Gauss-Newton Hessian; use lbfgs, or "
           "that");
    refuse(is_robust(m), "misfit",
           "the time domain has only least_squares; leave bad traces out with weights or mutes");
    refuse(samples_shots(m), "shot_sampling", "the time domain fits all shots; use all");
    refuse(m.target_chi2() > 0, "target_chi2",
           "filtered samples are not independent, so they have no χ²; leave it out");
    refuse(m.has_low_pass() && m.low_pass() <= m.high_pass(), "low_pass",
           "must be above high_pass");
  }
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
