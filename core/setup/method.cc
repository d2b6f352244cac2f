#include "core/setup/method.h"

#include <cmath>
#include <set>

#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

std::optional<MuteLine> mute_line(const std::vector<double>& numbers) {
  if (numbers.empty()) return std::nullopt;
  return MuteLine{numbers[0], numbers.size() > 1 ? numbers[1] : INFINITY};
}

[[noreturn]] void reject_damping(const std::string& path, double damping,
                                 const std::string& where) {
  reject(path + ".damping",
         "the survey has no data with a damping of {} at {}; give shot records, or list those data "
         "in survey.frequencies and survey.damping",
         damping, where);
}

PreconditionerKind preconditioner_of(const Method& method) {
  if (!method.smoothing_length.empty()) return PreconditionerKind::kSmoothedDiagonal;
  if (method.preconditioner == Preconditioning::kRegularizer)
    return PreconditionerKind::kRegularizer;
  return method.preconditioner == Preconditioning::kDiagonal ? PreconditionerKind::kDiagonal
                                                             : PreconditionerKind::kNone;
}

}  // namespace

bool Method::has_penalty_weight() const {
  return formulation == FormulationKind::kPenalty ||
         formulation == FormulationKind::kAugmentedLagrangian;
}

bool Method::carries_no_fields() const {
  return formulation != FormulationKind::kAugmentedLagrangian &&
         formulation != FormulationKind::kAllAtOnce;
}

bool Method::uses_cg() const {
  return optimizer != Algorithm::kLbfgs && optimizer != Algorithm::kSteepestDescent;
}

bool Method::has_regularizer() const {
  return smoothness > 0 || total_variation > 0 || relative_total_variation > 0 || prior_weight > 0;
}

bool Method::is_robust() const { return misfit && has_scale(*misfit); }

bool Method::samples_shots() const { return shot_sampling && shot_sampling != ShotSampling::kAll; }

bool Method::keeps_changing_objective() const {
  return target_chi2 > 0 || cross_validates() || samples_shots() || estimates_receivers() ||
         formulation == FormulationKind::kAugmentedLagrangian || lambda_continuation == true;
}

bool Method::asks_for_penalty() const {
  return lambda || !lambda_schedule.empty() || lambda_continuation == true || penalty_route ||
         optimizer == Algorithm::kSparseGaussNewton;
}

int find_frequency(const std::vector<Frequency>& frequencies, double hertz,
                   std::optional<double> damping) {
  const auto is_near = [](double a, double b) { return std::abs(a - b) <= 1e-9 * a; };
  for (int i = 0; i < std::ssize(frequencies); ++i) {
    if (is_near(frequencies[i].hertz, hertz) &&
        (!damping || is_near(frequencies[i].damping, *damping)))
      return i;
  }
  return -1;
}

std::vector<double> distinct_frequencies(const std::vector<Frequency>& frequencies,
                                         std::optional<double> damping) {
  std::vector<double> distinct;
  for (int i = 0; i < std::ssize(frequencies); ++i) {
    if (find_frequency(frequencies, frequencies[i].hertz, damping) == i)
      distinct.push_back(frequencies[i].hertz);
  }
  return distinct;
}

void check_method(const Method& method, const std::string& path,
                  const std::vector<Frequency>& frequencies) {
  const auto check = [&](const char* key, std::optional<double> value, double low, double high) {
    check_range(path + "." + key, value, low, high);
  };
  constexpr double kHuge = 1e300;
  check("lambda", method.lambda, 1e-12, 1e12);
  check("smoothness", method.smoothness, 0, kHuge);
  check("history", method.history, 1, 1000);
  check("cg_tolerance", method.cg_tolerance, 0, 0.999);
  check("max_cg_iterations", method.max_cg_iterations, 1, 1e6);
  check("gradient_tolerance", method.gradient_tolerance, 0, kHuge);
  check("max_iterations", method.max_iterations, 0, kMaxIterations);

  for (const double lambda : method.lambda_schedule) check("lambda_schedule", lambda, 1e-12, 1e12);
  for (const double length : method.smoothing_length) check("smoothing_length", length, 0, 1e100);
  check("parameter_correlation", method.parameter_correlation, 0, 0.99);
  check("relative_total_variation", method.relative_total_variation, 0, 1e6);
  check("round_iterations", method.round_iterations, 1, kMaxIterations);
  check("misfit_scale", method.misfit_scale, 1e-100, 1e100);
  check("shots", method.shots, 1, 1e9);
  check("total_variation", method.total_variation, 0, kHuge);
  check("total_variation_rounding", method.total_variation_rounding, 1e-100, 1e100);
  check("prior_weight", method.prior_weight, 0, kHuge);

  check("data_cg_tolerance", method.data_cg_tolerance, 1e-15, 0.5);
  check("max_data_cg_iterations", method.max_data_cg_iterations, 1, 1e6);
  check("target_chi2", method.target_chi2, 0, kHuge);
  if (method.outlier_threshold != 0) check("outlier_threshold", method.outlier_threshold, 2, 1e6);
  check("min_gain", method.min_gain, 0, 1);
  if (const double points = method.points_per_wavelength.value_or(0);
      points != 0 && !(points >= 4 && points <= 1000))
    reject(path + ".points_per_wavelength",
           "is {}; give a number from 4 to 1000, or 0 to solve on the grid", points);
  check("min_offset", method.min_offset, 0, kHuge);
  check("max_offset", method.max_offset, 0, kHuge);

  check("low_pass", method.low_pass, 1e-30, 1e30);
  check("high_pass", method.high_pass, 0, 1e30);
  for (const auto& [key, line] :
       {std::pair{"mute_before", &method.mute_before}, {"mute_after", &method.mute_after}}) {
    if (line->empty() ||
        (std::isfinite((*line)[0]) && (line->size() == 1 || (line->size() == 2 && (*line)[1] > 0))))
      continue;
    reject(path + "." + key, "give [seconds], or [seconds, m/s] with a positive speed");
  }

  check("damping", method.damping, 0, kHuge);
  if (method.damping && distinct_frequencies(frequencies, method.damping).empty())
    reject_damping(path, *method.damping, "any frequency");
  std::set<int> seen;
  for (const double hertz : method.frequencies) {
    const int index = find_frequency(frequencies, hertz, {});
    if (index < 0) reject(path + ".frequencies", "{} Hz is not in survey.frequencies", hertz);
    if (!seen.insert(index).second) reject(path + ".frequencies", "lists {} Hz twice", hertz);
    if (find_frequency(frequencies, hertz, method.damping) < 0)
      reject_damping(path, method.damping.value_or(0), format_hertz(hertz));
  }
}

// A key that is unset turns its feature off. No default is taken here, so that a stored stage does
// not change when keys are added.
Stage to_stage(const Method& method, const std::vector<Frequency>& frequencies) {
  Stage stage{
      .formulation = method.formulation.value_or(FormulationKind::kReduced),
      .route = method.penalty_route.value_or(PenaltyRoute::kDataSpace),
      .data_cg = {method.data_cg_tolerance.value_or(0), method.max_data_cg_iterations.value_or(0)},
      .hold_fields = method.hold_fields.value_or(false),
      .lambdas = method.lambda_schedule,
      .continuation = method.lambda_continuation.value_or(false),
      .data_multipliers = method.data_multipliers.value_or(false),
      .estimation = method.source_estimation.value_or(SourceEstimation::kNone),
      .misfit = method.misfit.value_or(Misfit::kLeastSquares),
      .misfit_scale = method.misfit_scale,
      .selection = {{method.high_pass.value_or(0), method.low_pass.value_or(0)},
                    mute_line(method.mute_before),
                    mute_line(method.mute_after),
                    method.min_offset.value_or(0),
                    method.max_offset.value_or(INFINITY)},
      .sampling = method.shot_sampling.value_or(ShotSampling::kAll),
      .shots = method.shots.value_or(0),
      .seed = method.seed.value_or(0),
      .regularization = {method.smoothness.value_or(0), method.total_variation.value_or(0),
                         method.total_variation_rounding.value_or(1),
                         method.prior_weight.value_or(0), method.regularize_change.value_or(false)},
      .relative_total_variation = method.relative_total_variation.value_or(0),
      .optimizer = {.algorithm = method.optimizer.value_or(Algorithm::kSteepestDescent),
                    .trust_region = method.step_control == StepControl::kTrustRegion,
                    .history = method.history.value_or(0),
                    .cg = {method.cg_tolerance.value_or(0), method.max_cg_iterations.value_or(0),
                           method.misfit == Misfit::kLogRatio},
                    .precondition_with_pairs = method.preconditioner == Preconditioning::kLbfgs},
      .preconditioner = preconditioner_of(method),
      .round_iterations = method.round_iterations.value_or(0),
      .gradient_tolerance = method.gradient_tolerance,
      .max_iterations = method.max_iterations.value_or(0),
      .target_chi2 = method.target_chi2.value_or(0),
      .held = method.hold,
      .parameter_correlation = method.parameter_correlation.value_or(0),
      .estimates_receivers = method.estimates_receivers(),
      .cross_validation = method.cross_validation.value_or(CrossValidation::kNone),
      .discrepancy = method.discrepancy.value_or(Discrepancy::kBelow),
      .outlier_threshold = method.outlier_threshold.value_or(0),
      .fits = method.fits.value_or(""),
      .min_gain = method.min_gain.value_or(0)};
  if (method.carries_no_fields()) {
    stage.precision = method.precision.value_or(Precision::kDouble);
    stage.points_per_wavelength = method.points_per_wavelength.value_or(0);
    stage.condenses = method.condense.value_or(false);
  }
  for (const double hertz : method.frequencies)
    stage.experiments.push_back(find_frequency(frequencies, hertz, method.damping));
  if (frequencies.empty()) stage.experiments = {0};
  if (stage.lambdas.empty()) stage.lambdas = {method.lambda.value_or(0)};
  if (!method.smoothing_length.empty()) stage.smoothing_lengths = method.smoothing_length;
  return stage;
}

}  // namespace pdeinv::setup
