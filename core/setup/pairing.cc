#include "core/setup/pairing.h"

#include <string_view>

#include "core/inversion/cross_validation.h"
#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

void check_abilities(const Method& m, const std::string& path, const Abilities& can) {
  const auto require = [&](bool is_needed, const Ability& ability, const char* key,
                           std::string_view remedy) {
    if (is_needed && !ability) reject(path + "." + key, "{}; {}", ability.obstacle, remedy);
  };
  const bool keeps_fields = m.formulation == FormulationKind::kAllAtOnce ||
                            m.formulation == FormulationKind::kAugmentedLagrangian;
  require(keeps_fields, can.kept_fields, "formulation",
          can.penalty ? "use reduced or penalty" : "use reduced");
  require(m.has_penalty_weight(), can.penalty, "formulation", "use reduced");
  require(m.penalty_route == PenaltyRoute::kDataSpace, can.data_space_matrix, "penalty_route",
          "use conjugate_gradients");
  require(
      m.penalty_route == PenaltyRoute::kNormalEquations, can.normal_equations, "penalty_route",
      can.data_space_matrix ? "use data_space or conjugate_gradients" : "use conjugate_gradients");
  require(m.uses_cg() && m.has_penalty_weight(), can.penalty_hessian, "optimizer", "use lbfgs");
  require(m.optimizer == Algorithm::kNewton, can.full_hessian, "optimizer",
          "use lbfgs or gauss_newton");
  require(m.is_robust(), can.robust_misfit, "misfit", "leave bad traces out with weights or mutes");
  require(m.fits_phase(), can.phase_misfit, "misfit", "use least_squares");
  require(m.misfit == Misfit::kLogRatio, can.single_readings, "misfit", "use least_squares");
  require(m.outlier_threshold > 0, can.single_readings, "outlier_threshold",
          "use misfit student_t");
  require(m.discrepancy == Discrepancy::kEstimated, can.single_readings, "discrepancy",
          "use within");
  require(m.fits.has_value(), can.single_readings, "fits", "leave it out");
  require(m.source_estimation != SourceEstimation::kNone, can.source_estimation,
          "source_estimation", "use none");
  require(m.estimates_receivers(), can.receiver_estimation, "receiver_estimation", "use none");
  require(m.samples_shots(), can.shot_sampling, "shot_sampling", "use all");
  require(m.target_chi2 > 0, can.chi2, "target_chi2", "leave it out");
  require(m.min_offset.has_value(), can.offsets, "min_offset", "leave it out");
  require(m.max_offset.has_value(), can.offsets, "max_offset", "leave it out");
}

// What keeps a stage from the phase misfit; empty if nothing does.
std::string_view obstacle_to_phase(const Method& m, const ProblemScales& scales) {
  if (m.formulation == FormulationKind::kAllAtOnce ||
      m.formulation == FormulationKind::kAugmentedLagrangian)
    return "phase divides by the amplitudes of exact solves; use formulation reduced or penalty";
  if (m.penalty_route == PenaltyRoute::kNormalEquations)
    return "phase gives each shot its own weights; use penalty_route data_space";
  if (m.optimizer == Algorithm::kNewton) return "phase has no full Hessian; use gauss_newton";
  if (m.shot_sampling == ShotSampling::kEncoded)
    return "the phase of a sum of shots depends on their amplitudes; use shot_sampling subset";
  if (m.target_chi2 > 0) return "phase has no χ²; leave target_chi2 out";
  return scales.has_baseline
             ? "a difference from a baseline may be zero, and has no phase then; use least_squares"
             : "";
}

// The same for cross-validation.
std::string_view obstacle_to_validation(const Method& m, const ProblemScales& scales) {
  if (!scales.abilities.shot_sampling) return "this physics cannot set shots aside; use none";
  if (scales.fitted_shots < kLeastShotsToValidate)
    return "it takes at least 5 shots that are not held out; use none";
  if (m.formulation == FormulationKind::kAllAtOnce ||
      m.formulation == FormulationKind::kAugmentedLagrangian)
    return "this formulation carries its fields from round to round; use reduced or penalty";
  if (m.samples_shots() || !m.lambda_schedule.empty() || m.lambda_continuation == true)
    return "rounds can be compared only if they keep their shots and their lambda; use none";
  if (m.penalty_route == PenaltyRoute::kNormalEquations)
    return "it gives some shots weights of their own; use penalty_route data_space";
  return m.target_chi2 > 0 ? "target_chi2 chooses the regularization too; give only one of them"
                           : "";
}

}  // namespace

bool may_cross_validate(const Method& m, const ProblemScales& scales) {
  return obstacle_to_validation(m, scales).empty();
}

bool may_fit_phase(const Method& m, const ProblemScales& scales) {
  return obstacle_to_phase(m, scales).empty();
}

void check_pairing(const Method& m, const std::string& path, const ProblemScales& scales) {
  check_abilities(m, path, scales.abilities);
  const auto refuse = [&](bool is_wrong, const char* key, std::string_view reason) {
    if (is_wrong) reject(path + "." + key, "{}", reason);
  };
  refuse(m.fits_phase() && !may_fit_phase(m, scales), "misfit", obstacle_to_phase(m, scales));
  refuse(m.cross_validates() && !may_cross_validate(m, scales), "cross_validation",
         obstacle_to_validation(m, scales));
  refuse(
      m.cross_validates() && !m.has_regularizer(), "cross_validation",
      "there is no regularizer to lower; set relative_total_variation, smoothness or prior_weight");
  refuse(m.cross_validates() && m.max_iterations > 0 && m.max_iterations <= m.round_iterations,
         "max_iterations",
         "leaves no step after the first round of cross-validation; raise it, or lower "
         "round_iterations");
  if (m.misfit == Misfit::kLogRatio) {
    refuse(
        m.formulation != FormulationKind::kReduced, "misfit",
        "log_ratio takes the logarithm of exact solves; use least_squares, or formulation reduced");
    refuse(m.optimizer == Algorithm::kNewton, "misfit",
           "log_ratio has no full Hessian; use least_squares, or optimizer gauss_newton");
  }
  refuse(m.low_pass && m.low_pass <= m.high_pass, "low_pass", "must be above high_pass");
  if (m.formulation == FormulationKind::kAllAtOnce) {
    refuse(m.optimizer != Algorithm::kNewton && m.optimizer != Algorithm::kGaussNewton, "optimizer",
           "all_at_once seeks a saddle point, and has no function of the model to descend on; use "
           "newton or gauss_newton");
    refuse(m.step_control == StepControl::kTrustRegion, "step_control",
           "all_at_once searches along a line on its merit function; use line_search");
    refuse(m.preconditioner == Preconditioning::kLbfgs, "preconditioner",
           "all_at_once has no gradient of one function to make L-BFGS pairs from; choose another");
    refuse(m.source_estimation != SourceEstimation::kNone, "source_estimation",
           "source weights are eliminated with the fields, which all_at_once keeps; use none, or "
           "another formulation");
    refuse(scales.ranks > 1, "formulation",
           "all_at_once keeps every field in one process; leave out ranks, or use "
           "augmented_lagrangian");
    refuse(m.outlier_threshold > 0, "outlier_threshold",
           "all_at_once carries multipliers for the data as they are weighted; give 0");
    refuse(m.is_robust(), "misfit",
           "reweighting needs eliminated fields, which all_at_once keeps; use least_squares, or "
           "another formulation");
  }
  refuse(m.target_chi2 > 0 && !m.has_regularizer(), "target_chi2",
         "there is no regularizer to lower; set smoothness, total_variation or prior_weight");
  const bool keeps_fields = m.formulation == FormulationKind::kAllAtOnce ||
                            m.formulation == FormulationKind::kAugmentedLagrangian;
  refuse(keeps_fields && m.estimates_receivers(), "receiver_estimation",
         "this formulation carries its fields from round to round, and new weights would change "
         "their data; use reduced or penalty");
  refuse(m.estimates_receivers() && (scales.has_baseline || m.target_chi2 > 0),
         "receiver_estimation",
         "receiver weights would take up a difference from a baseline, and change χ²; use none");
  refuse(keeps_fields && m.samples_shots(), "shot_sampling",
         "this formulation carries a field for each source from round to round; use all, or "
         "penalty or reduced");
  refuse(m.optimizer == Algorithm::kSparseGaussNewton && !m.has_penalty_weight(), "optimizer",
         "sparse_gauss_newton uses λΣGᴴG, which needs a λ; use formulation penalty or "
         "augmented_lagrangian");
  refuse(m.optimizer == Algorithm::kNewton && m.is_robust(), "optimizer",
         "reweighting gives a robust misfit's Gauss-Newton Hessian, but not its full one; use "
         "gauss_newton");
  refuse(m.penalty_route == PenaltyRoute::kNormalEquations && m.is_robust(), "penalty_route",
         "each reweighting would factorize the normal equations once per shot; use data_space");
  refuse(
      m.preconditioner == Preconditioning::kLbfgs && !m.uses_cg(), "preconditioner",
      "lbfgs preconditions conjugate gradients, which this optimizer does not use; choose another");
  refuse(m.preconditioner == Preconditioning::kRegularizer && !m.has_regularizer(),
         "preconditioner",
         "there is no regularizer; set smoothness, total_variation or prior_weight");
  refuse(m.lambda_continuation == true && !m.lambda_schedule.empty(), "lambda_continuation",
         "give either this or lambda_schedule");
  refuse(
      m.lambda_continuation == true && m.samples_shots(), "lambda_continuation",
      "it watches the gradient settle, which never happens on changing shots; use lambda_schedule");
  refuse(m.max_offset && m.max_offset < m.min_offset, "max_offset", "is less than min_offset");
  refuse(std::ssize(m.smoothing_length) > scales.axes, "smoothing_length",
         "has more entries than the model has axes");
  refuse(m.shots > scales.workload.sources, "shots", "is more than the survey has");
  if (m.shot_sampling == ShotSampling::kEncoded) {
    refuse(m.source_estimation == SourceEstimation::kPerShot, "source_estimation",
           "an encoded shot mixes all sources, so their own weights cannot be told apart; use "
           "per_frequency");
    refuse(scales.workload.source_groups > 1, "shot_sampling",
           "shots can be summed only if they share their live receivers and weights; use subset");
  }
}

}  // namespace pdeinv::setup
