#include "core/inversion/inversion.h"

#include <cmath>

namespace pdeinv {

int RunState::iterations() const {
  int total = 0;
  for (const StageState& stage : stages) total += stage.iterations;
  return total;
}

IterationRecord record_of(const Evaluation& at) {
  return {.objective = at.value,
          .data_misfit = std::sqrt(at.squared_misfit),
          .constraint_residual = std::sqrt(at.squared_residual),
          .gradient_norm = at.gradient.norm()};
}

Evaluation evaluate_start(Objective& objective, const Vector& m, Curvature curvature) {
  Evaluation at = objective.evaluate(m, curvature);
  if (!std::isfinite(at.value) || !std::isfinite(at.gradient.norm())) {
    throw NumericalError("the objective overflows at the starting model; check the data's scale");
  }
  return at;
}

double gradient_tolerance(const Stage& stage, const StageState& state) {
  return stage.gradient_tolerance.value_or(kRelativeGradientTolerance * state.first_gradient_norm);
}

Inversion::Inversion(const Problem& problem, std::vector<Stage> stages, RunState& state,
                     Context& context)
    : problem_(problem), stages_(std::move(stages)), state_(state), context_(context) {}

std::optional<IterationRecord> Inversion::next() {
  const bool in_stage =
      !state_.stages.empty() && state_.stages.back().stop_reason == StopReason::kNone;
  // The evaluation is a function of the state, so a resumed run repeats it, off the books.
  if (in_stage && !objective_) prepare(stage(), state_.stages.back());
  context_.pde_solves = state_.pde_solves;
  context_.factorizations = state_.factorizations;
  if (in_stage) {
    if (auto next = continue_stage()) return next;
  }
  if (state_.stages.size() == stages_.size()) return std::nullopt;
  return begin_stage();
}

void Inversion::prepare(const Stage& stage, StageState& stage_state) {
  iterate_ = {state_.model, {}};
  objective_.reset();
  context_.hold_factorizations = true;
  if (stage_state.lambda_scales.empty()) {
    stage_state.lambda_scales = lambda_scales(problem_, stage, state_.model, context_);
  }
  auto objective = make_objective(problem_, stage, stage_state.lambda_scales, context_);
  iterate_.at = evaluate_start(*objective, state_.model, stage.optimizer.curvature());
  objective_ = std::move(objective);
  context_.hold_factorizations = false;
}

IterationRecord Inversion::begin_stage() {
  StageState begun;
  prepare(stages_[state_.stages.size()], begun);
  begun.first_gradient_norm = iterate_.at.gradient.norm();
  state_.stages.push_back(std::move(begun));
  state_.memory = {};
  return record(0);
}

std::optional<IterationRecord> Inversion::continue_stage() {
  StageState& current = state_.stages.back();
  if (iterate_.at.gradient.norm() <= gradient_tolerance(stage(), current)) {
    current.stop_reason = StopReason::kGradientTolerance;
  } else if (current.iterations >= stage().max_iterations) {
    current.stop_reason = StopReason::kMaxIterations;
  } else if (const auto length = advance(*objective_, stage().optimizer, iterate_, state_.memory)) {
    ++current.iterations;
    state_.model = iterate_.model;
    return record(*length);
  } else {
    current.stop_reason = StopReason::kNoProgress;
    state_.pde_solves = context_.pde_solves;
    state_.factorizations = context_.factorizations;
  }
  return std::nullopt;
}

IterationRecord Inversion::record(double step_length) {
  state_.pde_solves = context_.pde_solves;
  state_.factorizations = context_.factorizations;
  IterationRecord result = record_of(iterate_.at);
  result.stage = static_cast<int>(state_.stages.size()) - 1;
  result.stage_iteration = state_.stages.back().iterations;
  result.iteration = state_.iterations();
  result.step_length = step_length;
  return result;
}

}  // namespace pdeinv
