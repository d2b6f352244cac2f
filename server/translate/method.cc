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

// The position of a frequency in the survey, or -1.
int find_frequency(const v1::Survey& survey, double hertz) {
  for (int i = 0; i < survey.frequencies_size(); ++i) {
    if (std::abs(survey.frequencies(i) - hertz) <= 1e-9 * survey.frequencies(i)) return i;
  }
  return -1;
}

std::vector<const FieldDescriptor*> keys_of(const Method& method) {
  std::vector<const FieldDescriptor*> keys;
  Method::GetReflection()->ListFields(method, &keys);
  return keys;
}

std::string describe(const Method& method) {
  return fmt::format("formulation {} with optimizer {}", short_name(method.formulation()),
                     short_name(method.optimizer()));
}

}  // namespace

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

std::vector<Method> expand_stages(const v1::JobSpec& spec) {
  std::vector<Method> stages;
  for (const Method& entry : spec.stages()) {
    Method& stage = stages.emplace_back(overridden(spec.method(), entry));
    if (stage.frequencies().empty()) *stage.mutable_frequencies() = spec.survey().frequencies();
  }
  if (!stages.empty()) return stages;
  if (!spec.method().frequencies().empty()) return {spec.method()};
  const auto& all = spec.survey().frequencies();
  for (const double hertz : std::set<double>(all.begin(), all.end())) {
    stages.emplace_back(spec.method()).add_frequencies(hertz);
  }
  return stages;
}

void complete(Method& method, PenaltyRoute cheaper_route) {
  const Stage stage;
  Method defaults;
  defaults.set_formulation(Method::FORMULATION_PENALTY);
  defaults.set_lambda(stage.lambda);
  defaults.set_penalty_route(cheaper_route == PenaltyRoute::kDataSpace
                                 ? Method::PENALTY_ROUTE_DATA_SPACE
                                 : Method::PENALTY_ROUTE_NORMAL_EQUATIONS);
  defaults.set_source_estimation(Method::SOURCE_ESTIMATION_NONE);
  defaults.set_smoothness(stage.smoothness);
  defaults.set_optimizer(Method::OPTIMIZER_LBFGS);
  defaults.set_preconditioner(Method::PRECONDITIONER_NONE);
  defaults.set_history(stage.optimizer.history);
  defaults.set_cg_tolerance(stage.optimizer.cg.tolerance);
  defaults.set_max_cg_iterations(stage.optimizer.cg.max_iterations);
  defaults.set_max_iterations(stage.max_iterations);
  method = overridden(defaults, method);

  if (method.formulation() == Method::FORMULATION_REDUCED) {
    method.clear_lambda();
    method.clear_penalty_route();
  }
  if (method.optimizer() == Method::OPTIMIZER_LBFGS) {
    method.clear_cg_tolerance();
    method.clear_max_cg_iterations();
  } else {
    method.clear_history();
  }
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
  return warnings;
}

Stage to_stage(const Method& method, const v1::Survey& survey) {
  Stage stage;
  for (const double hertz : method.frequencies()) {
    stage.experiments.push_back(find_frequency(survey, hertz));
  }
  stage.formulation = method.formulation() == Method::FORMULATION_REDUCED
                          ? FormulationKind::kReduced
                          : FormulationKind::kPenalty;
  stage.route = method.penalty_route() == Method::PENALTY_ROUTE_NORMAL_EQUATIONS
                    ? PenaltyRoute::kNormalEquations
                    : PenaltyRoute::kDataSpace;
  stage.lambda = method.lambda();
  stage.smoothness = method.smoothness();
  stage.optimizer = {.algorithm = method.optimizer() == Method::OPTIMIZER_LBFGS
                                      ? Algorithm::kLbfgs
                                      : Algorithm::kGaussNewton,
                     .history = method.history(),
                     .cg = {method.cg_tolerance(), method.max_cg_iterations()}};
  if (method.has_gradient_tolerance()) stage.gradient_tolerance = method.gradient_tolerance();
  stage.max_iterations = method.max_iterations();
  return stage;
}

}  // namespace pdeinv::server
