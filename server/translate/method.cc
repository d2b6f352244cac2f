#include "server/translate/method.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "common/messages.h"
#include "server/error.h"

namespace pdeinv::server {
namespace {

using google::protobuf::FieldDescriptor;
using v1::Method;

std::vector<const FieldDescriptor*> keys_of(const Method& method) {
  std::vector<const FieldDescriptor*> keys;
  Method::GetReflection()->ListFields(method, &keys);
  return keys;
}

// The core's name for a proto enum value. One that is not listed is the core's first.
template <typename Core>
Core choose(int value, std::initializer_list<std::pair<int, Core>> others) {
  for (const auto& [proto, core] : others) {
    if (proto == value) return core;
  }
  return Core{};
}

std::optional<MuteLine> mute_line(const google::protobuf::RepeatedField<double>& numbers) {
  if (numbers.empty()) return std::nullopt;
  return MuteLine{numbers[0], numbers.size() > 1 ? numbers[1] : INFINITY};
}

std::string describe(const Method& method) {
  return fmt::format("formulation {} with optimizer {} and these settings",
                     short_name(method.formulation()), short_name(method.optimizer()));
}

}  // namespace

int find_frequency(const v1::Survey& survey, double hertz) {
  for (int i = 0; i < survey.frequencies_size(); ++i) {
    if (std::abs(survey.frequencies(i) - hertz) <= 1e-9 * survey.frequencies(i)) return i;
  }
  return -1;
}

void check_method(const Method& method, const std::string& path, const v1::Survey& survey) {
  const auto check = [&](const char* key, bool given, double value, double low, double high) {
    if (!given || (value >= low && value <= high)) return;
    reject(join_path(path, key), "is {}; give a number from {:g} to {:g}", value, low, high);
  };
  constexpr double kHuge = 1e300;
  check("lambda", method.has_lambda(), method.lambda(), 1e-12, 1e12);
  check("smoothness", method.has_smoothness(), method.smoothness(), 0, kHuge);
  check("history", method.has_history(), method.history(), 1, 1000);
  check("cg_tolerance", method.has_cg_tolerance(), method.cg_tolerance(), 0, 0.999);
  check("max_cg_iterations", method.has_max_cg_iterations(), method.max_cg_iterations(), 1, 1e6);
  check("gradient_tolerance", method.has_gradient_tolerance(), method.gradient_tolerance(), 0,
        kHuge);
  check("max_iterations", method.has_max_iterations(), method.max_iterations(), 0, kMaxIterations);

  for (const double lambda : method.lambda_schedule())
    check("lambda_schedule", true, lambda, 1e-12, 1e12);
  for (const double length : method.smoothing_length())
    check("smoothing_length", true, length, 0, 1e100);
  check("relative_total_variation", method.has_relative_total_variation(),
        method.relative_total_variation(), 0, 1e6);
  check("round_iterations", method.has_round_iterations(), method.round_iterations(), 1,
        kMaxIterations);
  check("misfit_scale", method.has_misfit_scale(), method.misfit_scale(), 1e-100, 1e100);
  check("shots", method.has_shots(), method.shots(), 1, 1e9);
  check("total_variation", method.has_total_variation(), method.total_variation(), 0, kHuge);
  check("total_variation_rounding", method.has_total_variation_rounding(),
        method.total_variation_rounding(), 1e-100, 1e100);
  check("prior_weight", method.has_prior_weight(), method.prior_weight(), 0, kHuge);

  check("data_cg_tolerance", method.has_data_cg_tolerance(), method.data_cg_tolerance(), 1e-15,
        0.5);
  check("max_data_cg_iterations", method.has_max_data_cg_iterations(),
        method.max_data_cg_iterations(), 1, 1e6);
  check("target_chi2", method.has_target_chi2(), method.target_chi2(), 0, kHuge);
  check("min_offset", method.has_min_offset(), method.min_offset(), 0, kHuge);
  check("max_offset", method.has_max_offset(), method.max_offset(), 0, kHuge);

  check("low_pass", method.has_low_pass(), method.low_pass(), 1e-30, 1e30);
  check("high_pass", method.has_high_pass(), method.high_pass(), 0, 1e30);
  for (const auto& [key, line] :
       {std::pair{"mute_before", &method.mute_before()}, {"mute_after", &method.mute_after()}}) {
    if (line->empty() ||
        (std::isfinite((*line)[0]) && (line->size() == 1 || (line->size() == 2 && (*line)[1] > 0))))
      continue;
    reject(join_path(path, key), "give [seconds], or [seconds, m/s] with a positive speed");
  }

  std::set<int> seen;
  for (const double hertz : method.frequencies()) {
    const int index = find_frequency(survey, hertz);
    if (index < 0) reject(path + ".frequencies", "{} Hz is not in survey.frequencies", hertz);
    if (!seen.insert(index).second) reject(path + ".frequencies", "lists {} Hz twice", hertz);
  }
}

Method overridden(Method base, const Method& changes) {
  // Merging would append to a list.
  for (const FieldDescriptor* key : keys_of(changes))
    Method::GetReflection()->ClearField(&base, key);
  base.MergeFrom(changes);
  return base;
}

bool has_key(const Method& method, const FieldDescriptor& key) {
  const auto& reflection = *Method::GetReflection();
  return key.is_repeated() ? reflection.FieldSize(method, &key) > 0
                           : reflection.HasField(method, &key);
}

std::vector<std::string> unused_key_warnings(const v1::JobSpec& spec,
                                             const std::vector<Method>& completed) {
  std::vector<std::string> warnings;
  for (const FieldDescriptor* key : keys_of(spec.method())) {
    const auto sets_key = [&](const Method& stage) { return has_key(stage, *key); };
    if (std::none_of(completed.begin(), completed.end(), sets_key)) {
      warnings.push_back(
          fmt::format("method.{} is not used by {}", key->name(), describe(completed.front())));
    } else if (!spec.stages().empty() &&
               std::all_of(spec.stages().begin(), spec.stages().end(), sets_key)) {
      warnings.push_back(fmt::format("method.{} is overridden by every stage", key->name()));
    }
  }
  for (int i = 0; i < spec.stages_size(); ++i) {
    for (const FieldDescriptor* key : keys_of(spec.stages(i))) {
      if (has_key(completed[i], *key)) continue;
      warnings.push_back(
          fmt::format("stages[{}].{} is not used by {}", i, key->name(), describe(completed[i])));
    }
  }
  const auto pulls = [](const Method& method) { return method.prior_weight() > 0; };
  if (spec.model().has_prior() && std::none_of(completed.begin(), completed.end(), pulls)) {
    warnings.emplace_back("model.prior is not used without method.prior_weight");
  }
  return warnings;
}

Stage to_stage(const Method& method, const v1::Survey& survey) {
  Stage stage;
  for (const double hertz : method.frequencies()) {
    stage.experiments.push_back(find_frequency(survey, hertz));
  }
  if (survey.frequencies().empty()) stage.experiments = {0};
  stage.target_chi2 = method.target_chi2();
  stage.formulation = choose<FormulationKind>(
      method.formulation(),
      {{Method::FORMULATION_PENALTY, FormulationKind::kPenalty},
       {Method::FORMULATION_AUGMENTED_LAGRANGIAN, FormulationKind::kAugmentedLagrangian},
       {Method::FORMULATION_ALL_AT_ONCE, FormulationKind::kAllAtOnce}});
  stage.route = choose<PenaltyRoute>(
      method.penalty_route(),
      {{Method::PENALTY_ROUTE_NORMAL_EQUATIONS, PenaltyRoute::kNormalEquations},
       {Method::PENALTY_ROUTE_CONJUGATE_GRADIENTS, PenaltyRoute::kConjugateGradients}});
  stage.data_cg = {method.data_cg_tolerance(), method.max_data_cg_iterations()};
  stage.hold_fields = method.hold_fields();
  stage.lambdas.assign(method.lambda_schedule().begin(), method.lambda_schedule().end());
  if (stage.lambdas.empty()) stage.lambdas = {method.lambda()};
  stage.continuation = method.lambda_continuation();
  stage.data_multipliers = method.data_multipliers();
  stage.estimation = choose<SourceEstimation>(
      method.source_estimation(),
      {{Method::SOURCE_ESTIMATION_PER_SHOT, SourceEstimation::kPerShot},
       {Method::SOURCE_ESTIMATION_PER_FREQUENCY, SourceEstimation::kPerFrequency}});
  stage.misfit = choose<Misfit>(method.misfit(), {{Method::MISFIT_HUBER, Misfit::kHuber},
                                                  {Method::MISFIT_STUDENT_T, Misfit::kStudentT}});
  if (method.has_misfit_scale()) stage.misfit_scale = method.misfit_scale();
  stage.sampling = choose<ShotSampling>(method.shot_sampling(),
                                        {{Method::SHOT_SAMPLING_ENCODED, ShotSampling::kEncoded},
                                         {Method::SHOT_SAMPLING_SUBSET, ShotSampling::kSubset}});
  stage.shots = method.shots();
  stage.seed = method.seed();
  stage.regularization = {
      method.smoothness(), method.total_variation(),
      method.has_total_variation_rounding() ? method.total_variation_rounding() : 1,
      method.prior_weight()};
  stage.optimizer = {
      .algorithm =
          choose<Algorithm>(method.optimizer(),
                            {{Method::OPTIMIZER_LBFGS, Algorithm::kLbfgs},
                             {Method::OPTIMIZER_SPARSE_GAUSS_NEWTON, Algorithm::kSparseGaussNewton},
                             {Method::OPTIMIZER_GAUSS_NEWTON, Algorithm::kGaussNewton},
                             {Method::OPTIMIZER_NEWTON, Algorithm::kNewton}}),
      .trust_region = method.step_control() == Method::STEP_CONTROL_TRUST_REGION,
      .history = method.history(),
      .cg = {method.cg_tolerance(), method.max_cg_iterations()},
      .precondition_with_pairs = method.preconditioner() == Method::PRECONDITIONER_LBFGS};
  stage.preconditioner = choose<PreconditionerKind>(
      method.preconditioner(),
      {{Method::PRECONDITIONER_REGULARIZER, PreconditionerKind::kRegularizer},
       {Method::PRECONDITIONER_DIAGONAL, PreconditionerKind::kDiagonal}});
  if (!method.smoothing_length().empty()) {
    stage.preconditioner = PreconditionerKind::kSmoothedDiagonal;
    stage.smoothing_lengths.assign(method.smoothing_length().begin(),
                                   method.smoothing_length().end());
  }
  stage.relative_total_variation = method.relative_total_variation();
  stage.selection = {{method.high_pass(), method.low_pass()},
                     mute_line(method.mute_before()),
                     mute_line(method.mute_after()),
                     method.min_offset(),
                     method.has_max_offset() ? method.max_offset() : INFINITY};
  stage.round_iterations = method.round_iterations();
  if (method.has_gradient_tolerance()) stage.gradient_tolerance = method.gradient_tolerance();
  stage.max_iterations = method.max_iterations();
  return stage;
}

}  // namespace pdeinv::server
