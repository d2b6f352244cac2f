#include "core/inversion/inversion.h"

#include <cmath>
#include <utility>

namespace pdeinv {

int RunState::iterations() const {
  int total = 0;
  for (const StageState& stage : stages) total += stage.iterations;
  return total;
}

IterationRecord record_of(const Evaluation& at, const Vector& m, const Box& box) {
  return {.objective = at.value,
          .data_misfit = std::sqrt(at.squared_misfit),
          .gradient_norm = box.projected_gradient(m, at.gradient).norm(),
          .adjoint_residual = std::sqrt(at.squared_adjoint_residual),
          .constraint_residual = std::sqrt(at.squared_residual)};
}

Inversion::Inversion(const Problem& problem, std::vector<Stage> stages, RunState& state,
                     Context& context)
    : problem_(problem), stages_(std::move(stages)), state_(state), context_(context) {}

std::optional<IterationRecord> Inversion::next() {
  const bool in_stage =
      !state_.stages.empty() && state_.stages.back().stop_reason == StopReason::kNone;
  // The evaluation is a function of the state, so a resumed run repeats it, off the books.
  if (in_stage && !solver_) make_solver();
  context_.pde_solves = state_.pde_solves;
  context_.factorizations = state_.factorizations;
  if (in_stage) {
    const std::optional<IterationRecord> next = continue_stage();
    book_costs();
    if (next) return next;
  }
  if (state_.stages.size() == stages_.size()) return std::nullopt;
  return begin_stage();
}

void Inversion::make_solver() {
  context_.hold_factorizations = true;
  derive_scales(problem_, stage(), state_.model, state_.stages.back(), context_);
  const StageSolver::Task task{problem_,      stage(),      state_.stages.back(),
                               state_.memory, state_.model, context_};
  const bool all_at_once = stage().formulation == FormulationKind::kAllAtOnce;
  solver_ = all_at_once ? make_all_at_once_solver(task) : make_eliminated_solver(task);
  context_.hold_factorizations = false;

  const IterationRecord first = record(0);
  if (task.state.iterations == 0) task.state.first_gradient_norm = first.gradient_norm;
  if (task.state.round == 0 && task.state.round_iterations == 0) {
    task.state.first_constraint_residual = first.constraint_residual;
  }
}

IterationRecord Inversion::begin_stage() {
  solver_.reset();
  state_.memory = {};
  state_.stages.emplace_back();
  try {
    make_solver();
  } catch (...) {
    state_.stages.pop_back();
    state_.memory = {};
    throw;
  }
  book_costs();
  return record(0);
}

std::optional<IterationRecord> Inversion::continue_stage() {
  StageState& current = state_.stages.back();
  const auto stop = [&](StopReason reason) {
    current.stop_reason = reason;
    return std::nullopt;
  };
  // A round's first model has no record, so it is no place to stop.
  if (current.round == 0 || current.round_iterations > 0) {
    if (record(0).gradient_norm <= gradient_tolerance(stage(), current) && solver_->is_settled()) {
      return stop(StopReason::kGradientTolerance);
    }
    if (current.iterations >= stage().max_iterations) return stop(StopReason::kMaxIterations);
    if (solver_->begin_round()) book_costs();
  }
  const std::optional<double> length = solver_->step();
  if (!length && (current.stalled || !solver_->has_next_round()))
    return stop(StopReason::kNoProgress);
  current.stalled = !length;
  ++current.iterations;
  ++current.round_iterations;
  return record(length.value_or(0));
}

void Inversion::book_costs() {
  state_.pde_solves = context_.pde_solves;
  state_.factorizations = context_.factorizations;
}

IterationRecord Inversion::record(double step_length) const {
  const StageState& current = state_.stages.back();
  IterationRecord result = record_of(solver_->evaluation(), state_.model, problem_.box);
  result.stage = static_cast<int>(state_.stages.size()) - 1;
  result.stage_iteration = current.iterations;
  result.iteration = state_.iterations();
  result.step_length = step_length;
  result.lambda = stage().has_lambda() ? stage().lambda(current.round) : 0;
  return result;
}

}  // namespace pdeinv
