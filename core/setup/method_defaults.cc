#include "core/setup/method_defaults.h"

#include <algorithm>
#include <cmath>

#include "core/setup/reject.h"
#include "core/setup/spectra_reader.h"

namespace pdeinv::setup {
namespace {

// The choices that the other defaults depend on.
Method general_main_defaults(const Method& given, const Abilities& can) {
  // Where WᴴW cannot be formed, a penalty evaluation takes many solves.
  const bool is_penalty = can.data_space_matrix || given.asks_for_penalty();
  return {.formulation = is_penalty ? FormulationKind::kPenalty : FormulationKind::kReduced,
          .optimizer = given.formulation == FormulationKind::kAllAtOnce ? Algorithm::kGaussNewton
                                                                        : Algorithm::kLbfgs,
          .misfit = Misfit::kLeastSquares,
          .shot_sampling = ShotSampling::kAll};
}

PenaltyRoute default_route(const Method& given, const Workload& workload,
                           const ProblemScales& scales) {
  if (!scales.abilities.data_space_matrix) return PenaltyRoute::kConjugateGradients;
  if (given.is_robust() || given.fits_phase()) return PenaltyRoute::kDataSpace;
  const PenaltyRoute route = workload.cheapest_route();
  // The normal equations have no single precision, in which the data-space route takes a quarter of
  // its count: half for the digits, and half because WᴴW then takes no solves.
  constexpr double kSingleShare = 0.25;
  const bool is_single = given.precision.value_or(Precision::kDouble) != Precision::kDouble &&
                         scales.abilities.single_precision;
  if (is_single &&
      kSingleShare * workload.penalty_work(PenaltyRoute::kDataSpace) < workload.penalty_work(route))
    return PenaltyRoute::kDataSpace;
  // The normal equations hold their fields, and do not share one frequency's sources among ranks.
  const bool suits_normal_equations =
      scales.ranks <= std::ssize(given.frequencies) && given.hold_fields.value_or(true);
  return route != PenaltyRoute::kNormalEquations || suits_normal_equations
             ? route
             : PenaltyRoute::kDataSpace;
}

Method general_other_defaults(const Method& given, const ProblemScales& scales,
                              const MethodDefaults& numbers) {
  Workload workload = scales.workload;
  const int shots =
      given.shots.value_or(static_cast<int>(std::ceil(numbers.shot_share * workload.sources)));
  if (given.samples_shots()) workload.sources = shots;
  const bool is_augmented = given.formulation == FormulationKind::kAugmentedLagrangian;
  const bool is_sparse = given.optimizer == Algorithm::kSparseGaussNewton;

  Method defaults{
      .lambda = is_augmented ? numbers.augmented_lambda : numbers.lambda,
      .penalty_route = default_route(given, workload, scales),
      .source_estimation = SourceEstimation::kNone,
      .smoothness = 0,
      .preconditioner = Preconditioning::kNone,
      .history = numbers.history,
      .cg_tolerance = is_sparse ? numbers.sparse_cg_tolerance : numbers.cg_tolerance,
      .max_cg_iterations = numbers.max_cg_iterations,
      .max_iterations = numbers.max_iterations,
      .step_control = StepControl::kLineSearch,
      .smoothing_length = {scales.cell_size},
      .lambda_continuation = false,
      .round_iterations =
          given.uses_cg() ? numbers.newton_round_iterations : numbers.round_iterations,
      .data_multipliers = false,
      .shots = shots,
      .seed = 0,
      .total_variation_rounding = numbers.variation_rounding * scales.model_size / scales.cell_size,
      .prior_weight = 0,
      .target_chi2 = 0,
      .data_cg_tolerance = numbers.data_cg_tolerance,
      .max_data_cg_iterations = numbers.max_data_cg_iterations,
      .hold_fields = true,
      .discrepancy = numbers.discrepancy};
  if (given.cross_validates()) {
    // A given number of iterations must have room for some rounds.
    constexpr int kLeastRounds = 4;
    defaults.round_iterations = std::clamp(
        given.max_iterations.value_or(kMaxIterations) / kLeastRounds, 1,
        given.uses_cg() ? numbers.newton_validation_iterations : numbers.validation_iterations);
    defaults.max_iterations =
        numbers.validation_rounds * given.round_iterations.value_or(*defaults.round_iterations);
  }
  if (!given.relative_total_variation) defaults.total_variation = 0;
  return defaults;
}

template <typename... Keys>
void unset_unless(bool are_used, Keys&... keys) {
  if (!are_used) ((keys = Keys()), ...);
}

// With `lbfgs_smooths`, the preconditioner lbfgs builds on smoothed_diagonal.
void unset_unused(Method& m, const Abilities& can, bool lbfgs_smooths) {
  const bool is_augmented = m.formulation == FormulationKind::kAugmentedLagrangian;
  const bool has_pairs = m.preconditioner == Preconditioning::kLbfgs;
  unset_unless(static_cast<bool>(can.time_windows), m.low_pass, m.high_pass, m.mute_before,
               m.mute_after);
  unset_unless(m.has_penalty_weight(), m.lambda, m.lambda_schedule, m.penalty_route);
  unset_unless(m.lambda_schedule.empty(), m.lambda);
  unset_unless(m.formulation == FormulationKind::kPenalty, m.lambda_continuation);
  unset_unless(m.penalty_route == PenaltyRoute::kConjugateGradients, m.data_cg_tolerance,
               m.max_data_cg_iterations);
  unset_unless(can.kept_fields && m.penalty_route != PenaltyRoute::kNormalEquations &&
                   m.formulation != FormulationKind::kAllAtOnce,
               m.hold_fields);
  unset_unless(is_augmented, m.data_multipliers);
  unset_unless(is_augmented || m.samples_shots() || !m.lambda_schedule.empty() ||
                   m.target_chi2 > 0 || m.estimates_receivers() || m.cross_validates(),
               m.round_iterations);
  unset_unless(m.target_chi2 > 0, m.discrepancy, m.outlier_threshold);
  unset_unless(m.is_robust(), m.misfit_scale);
  unset_unless(m.samples_shots(), m.shots, m.seed);
  unset_unless(!m.total_variation, m.relative_total_variation);
  unset_unless(m.total_variation > 0 || m.relative_total_variation > 0, m.total_variation_rounding);
  unset_unless(m.smoothness > 0 || m.total_variation_rounding, m.regularize_change);
  unset_unless(
      m.preconditioner == Preconditioning::kSmoothedDiagonal || (has_pairs && lbfgs_smooths),
      m.smoothing_length, m.parameter_correlation);
  unset_unless(m.optimizer == Algorithm::kLbfgs || has_pairs, m.history);
  unset_unless(can.single_precision && m.carries_no_fields() &&
                   m.penalty_route != PenaltyRoute::kNormalEquations,
               m.precision);
  unset_unless(can.coarse_meshes && m.carries_no_fields(), m.points_per_wavelength);
  unset_unless(can.condensation && m.carries_no_fields(), m.condense);
  unset_unless(!m.keeps_changing_objective(), m.min_gain);
  unset_unless(m.uses_cg(), m.cg_tolerance, m.max_cg_iterations);
}

std::string describe(const Method& method) {
  return fmt::format("formulation {} with optimizer {} and these settings",
                     name_of(method.formulation.value_or(FormulationKind())),
                     name_of(method.optimizer.value_or(Algorithm())));
}

std::vector<Method> stages_asked_for(const Job& job, const Setting& setting,
                                     const ProblemScales& scales) {
  if (job.stages.empty()) {
    if (!job.method.frequencies.empty() && !job.recipe) return {job.method};
    return setting.follow_recipe(job, scales);
  }
  if (job.recipe) reject("recipe", "makes the stages itself; give either this or stages");
  std::vector<Method> stages;
  for (const Method& entry : job.stages) {
    Method& stage = stages.emplace_back(overridden(job.method, entry));
    if (stage.frequencies.empty())
      stage.frequencies = distinct_frequencies(damped_frequencies(job.survey), stage.damping);
  }
  return stages;
}

}  // namespace

std::vector<Method> expand_stages(const Job& job, const Setting& setting,
                                  const ProblemScales& scales) {
  std::vector<Method> stages = stages_asked_for(job, setting, scales);
  const std::string first_fit = stages.front().fits.value_or("");
  if (scales.abilities.single_readings && !first_fit.empty() &&
      !setting.model().parameters().front().is_held) {
    reject(
        job.stages.empty() ? "method.fits" : "stages[0].fits",
        "the resistances come first; give `stages: [{{}}, {{fits: {}}}]`, or hold the resistivity",
        printable(first_fit));
  }
  for (const std::string& parameter : setting.later_fits()) {
    if (std::ranges::count(stages, parameter, &Method::fits) +
            std::ranges::count(job.method.hold, parameter) >
        0)
      continue;
    stages.push_back({.max_iterations = job.method.max_iterations,
                      .hold_fields = job.method.hold_fields,
                      .outlier_threshold = job.method.outlier_threshold,
                      .fits = parameter});
  }
  return stages;
}

Method resolve_method(const Method& given, const Setting& setting, const ProblemScales& scales,
                      const MethodDefaults& defaults) {
  const Method chosen = overridden(
      overridden(general_main_defaults(given, scales.abilities), setting.main_defaults(given)),
      given);
  Method own = setting.other_defaults(chosen, scales);
  // That Hessian is nearly diagonal, whatever the PDE.
  if (chosen.optimizer == Algorithm::kSparseGaussNewton)
    own.preconditioner = Preconditioning::kDiagonal;
  Method method =
      overridden(overridden(general_other_defaults(chosen, scales, defaults), own), chosen);
  unset_unused(method, scales.abilities, !own.smoothing_length.empty());
  return method;
}

std::vector<std::string> unused_key_warnings(const Job& job, const std::vector<Method>& stages) {
  std::vector<std::string> warnings;
  Method::for_each_key([&](const char* name, auto key) {
    const auto sets_key = [&](const Method& stage) { return is_set(stage.*key); };
    if (!sets_key(job.method)) return;
    if (std::ranges::none_of(stages, sets_key)) {
      warnings.push_back(
          fmt::format("method.{} is not used by {}", name, describe(stages.front())));
    } else if (!job.stages.empty() && std::ranges::all_of(job.stages, sets_key)) {
      warnings.push_back(fmt::format("method.{} is overridden by every stage", name));
    }
  });
  for (std::size_t i = 0; i < job.stages.size(); ++i) {
    Method::for_each_key([&](const char* name, auto key) {
      if (is_set(job.stages[i].*key) && !is_set(stages[i].*key))
        warnings.push_back(
            fmt::format("stages[{}].{} is not used by {}", i, name, describe(stages[i])));
    });
  }
  return warnings;
}

std::vector<std::string> unused_key_warnings(const GivenParameter& parameter,
                                             const std::vector<Method>& stages) {
  if (parameter.is_held) {
    std::vector<std::string> unused;
    if (parameter.bounds.value != nullptr) unused.emplace_back("bounds");
    if (parameter.prior.value != nullptr) unused.emplace_back("prior");
    if (parameter.scale) unused.emplace_back("scale");
    if (parameter.regularization_weight) unused.emplace_back("regularization_weight");
    if (unused.empty()) return {};
    return {fmt::format("{} is held, so these keys of it are not used: {}", parameter.path,
                        fmt::join(unused, ", "))};
  }
  std::vector<std::string> warnings;
  const auto pulls = [](const Method& method) {
    return method.prior_weight > 0 || method.regularize_change == true;
  };
  if (parameter.prior.value != nullptr && std::ranges::none_of(stages, pulls))
    warnings.push_back(parameter.prior.path + " is not used without method.prior_weight");
  if (parameter.regularization_weight > 0 &&
      std::ranges::none_of(stages, &Method::has_regularizer)) {
    warnings.push_back(parameter.path +
                       ".regularization_weight is not used, since no stage has a regularization");
  }
  return warnings;
}

}  // namespace pdeinv::setup
