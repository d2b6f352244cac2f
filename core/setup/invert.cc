#include "core/setup/invert.h"

#include <algorithm>
#include <climits>
#include <utility>

#include "core/setup/reject.h"
#include "core/setup/study/arrays.h"
#include "core/setup/study/run.h"

namespace pdeinv::setup {
namespace {

int iterations_left(const std::vector<Stage>& stages, const IterationRecord& record) {
  std::int64_t left = -record.stage_iteration;
  for (std::size_t i = record.stage; i < stages.size(); ++i) left += stages[i].max_iterations;
  return static_cast<int>(std::clamp<std::int64_t>(left, 0, INT_MAX));
}

// A result that cannot be modelled is still the user's, so that is a verdict and not a failure.
Judgement judge_result(const Plan& plan, const InverseProblem& problem, const RunState& state,
                       const Context& context) {
  const auto unjudged = [](const std::exception& error) {
    return Judgement{Grade::kBad,
                     {fmt::format("The data could not be modelled in the result ({}); try "
                                  "bounds or more regularization.",
                                  error.what())}};
  };
  const auto begun = std::span(plan.stages()).first(state.stages.size());
  try {
    std::optional<Judgement> whole;
    for (const std::size_t last : last_stage_of_each_fit(begun)) {
      const auto so_far = begun.first(last + 1);
      SurveyFacts facts = plan.setting().facts(so_far, state.model);
      facts.frequencies = plan.frequencies();
      const Judgement own =
          describe_verdict(gather_evidence(problem, facts, so_far, state, context), plan.setting());
      if (whole) {
        add_later_fit(begun[last].fits, own, *whole);
      } else {
        whole = own;
      }
    }
    return whole.value_or(Judgement());
  } catch (const NumericalError& error) {
    return unjudged(error);
  } catch (const ConvergenceError& error) {
    return unjudged(error);
  }
}

void conclude(const Plan& plan, const InverseProblem& problem, const RunState& state,
              const Context& context, const RunListener& listener) {
  listener.warn(
      plan.setting().review_result(std::span(plan.stages()).first(state.stages.size()), state));
  listener.verdict(judge_result(plan, problem, state, context));
}

}  // namespace

ModelErrors::ModelErrors(const ModelReader& model) : space_(model.space()) {
  for (int i = 0; i < std::ssize(model.parameters()); ++i) {
    if (auto reference = model.reference(i)) references_[i] = std::move(*reference);
  }
}

std::map<std::string, double> ModelErrors::operator()(const Vector& m) const {
  std::map<std::string, double> errors;
  for (const auto& [i, reference] : references_)
    errors[space_->parameters()[i].name] = (space_->values(m, i) - reference).norm();
  return errors;
}

void run_plan(Plan& plan, RunState& state, Context& context, const RunListener& listener) {
  if (plan.is_study()) return run_study(plan, state, context, listener);
  const ModelErrors errors(plan.model());
  const InverseProblem problem = plan.make_problem(context);
  if (state.model.size() == 0) state.model = problem.space->initial();
  if (state.stages.empty())
    listener.warn(plan.setting().review_data(problem, plan.stages().front(), context));
  Inversion inversion(problem, plan.stages(), state, context,
                      plan.setting().facts(plan.stages(), problem.space->initial()));
  while (const std::optional<IterationRecord> next = inversion.next())
    listener.record({*next, iterations_left(plan.stages(), *next), errors(state.model)});
  conclude(plan, problem, state, context, listener);
}

void judge_run(Plan& plan, const RunState& state, Context& context, const RunListener& listener) {
  if (!plan.is_study()) conclude(plan, plan.make_problem(context), state, context, listener);
}

Result invert(Job job, PlanOptions options) {
  constexpr double kCacheShare = 0.125;  // Of the memory, for orderings and first factorizations.
  OperatorCache cache(static_cast<std::size_t>(kCacheShare * options.capacity.memory_bytes));
  Context context{cache};
  options.purpose = Purpose::kInvert;
  Plan plan(std::move(job), std::move(options));
  RunState state;
  Result result;
  run_plan(plan, state, context,
           {[&](const std::vector<std::string>& warnings) {
              for (const std::string& warning : warnings) plan.warn(warning);
            },
            [&](const Progress& progress) { result.history.push_back(progress); },
            [&](const Judgement& verdict) { result.verdict = verdict; }});
  const ModelReader& model = plan.model();
  for (int i = 0; i < std::ssize(model.parameters()); ++i) {
    result.parameters.push_back({model.parameters()[i].kind.name, model.unit(i),
                                 model.express(i, model.values(state.model, i))});
  }
  result.warnings = plan.warnings();
  result.job = plan.resolved_job(state);
  result.study = study_outputs(model, state.study);
  return result;
}

}  // namespace pdeinv::setup
