#include "core/inversion/run.h"

#include <cmath>
#include <utility>

#include "core/inversion/cross_validation.h"
#include "core/inversion/outliers.h"

namespace pdeinv {

int RunState::iterations() const {
  int total = 0;
  for (const StageState& stage : stages) total += stage.iterations;
  return total;
}

IterationRecord record_of(const Evaluation& at, const Vector& m, const Box& box) {
  return record_of(at, box.projected_gradient(m, at.gradient).norm());
}

IterationRecord record_of(const Evaluation& at, double gradient_norm) {
  return {.objective = at.value,
          .data_misfit = std::sqrt(at.squared_misfit),
          .gradient_norm = gradient_norm,
          .adjoint_residual = std::sqrt(at.squared_adjoint_residual),
          .constraint_residual = std::sqrt(at.squared_residual)};
}

Inversion::Inversion(InverseProblem problem, std::vector<Stage> stages, RunState& state,
                     Context& context, SurveyFacts facts)
    : problem_(std::move(problem)),
      stages_(std::move(stages)),
      state_(state),
      context_(context),
      facts_(std::move(facts)) {}

std::optional<IterationRecord> Inversion::next() {
  const bool in_stage =
      !state_.stages.empty() && state_.stages.back().stop_reason == StopReason::kNone;
  // The evaluation is a function of the state, so a resumed run repeats it, off the books.
  // So is χ², which the state lacks if the stage has been changed since it was saved.
  if (in_stage && !solver_) {
    make_solver();
    try {
      measure_exact_fit();
    } catch (...) {
      solver_.reset();
      throw;
    }
  }
  context_.pde_solves = state_.pde_solves;
  context_.factorizations = state_.factorizations;
  if (in_stage) {
    const std::optional<IterationRecord> next = continue_stage();
    book_costs();
    if (next) return next;
  }
  if (state_.stages.size() == stages_.size()) return std::nullopt;
  state_.skips_last_stage = !needs_next_stage();
  if (state_.skips_last_stage) return std::nullopt;
  return begin_stage();
}

bool Inversion::needs_next_stage() const {
  const std::size_t next = state_.stages.size();
  if (next == 0 || stages_[next].cross_validation != CrossValidation::kIfNeeded) return true;
  Context apart = context_.uncounted();
  return is_left_with_noise(problem_, facts_, stage(), state_.model, apart);
}

void Inversion::weigh_first_residuals() {
  StageState& current = state_.stages.back();
  if (stage().outlier_threshold == 0 || current.data_weights.size() > 0) return;
  Context apart = context_.uncounted();
  current.data_weights =
      RobustResiduals(stage(), current,
                      problem_.data->exact_residuals(stage(), state_.model, apart))
          .weights();
}

void Inversion::make_solver(bool hold_factorizations) {
  weigh_first_residuals();
  context_.hold_factorizations = hold_factorizations;
  derive_scales(problem_, stage(), state_.model, state_.stages.back(), context_);
  const StageSolver::Task task{problem_,      stage(),      state_.stages.back(),
                               state_.memory, state_.model, context_};
  const bool all_at_once = stage().formulation == FormulationKind::kAllAtOnce;
  solver_ = all_at_once ? make_all_at_once_solver(task) : make_eliminated_solver(task);
  context_.hold_factorizations = false;

  const IterationRecord first = record(0);
  if (task.state.iterations == 0 || task.state.first_gradient_norm == 0)
    task.state.first_gradient_norm = first.gradient_norm;
  if (task.state.round == 0 && task.state.round_iterations == 0) {
    task.state.first_constraint_residual = first.constraint_residual;
  }
}

// For an objective that has changed within a stage. If that fails, `undo` takes the change back.
void Inversion::remake_solver(const std::function<void()>& undo) {
  solver_.reset();
  try {
    make_solver(false);
  } catch (...) {
    undo();
    throw;
  }
  book_costs();
}

IterationRecord Inversion::begin_stage() {
  solver_.reset();
  state_.memory = {};
  state_.stages.emplace_back();
  try {
    make_solver();
    measure_exact_fit();
  } catch (...) {
    solver_.reset();
    state_.stages.pop_back();
    state_.memory = {};
    throw;
  }
  if (predictions_.validation)
    note_validation(stage(), *predictions_.validation, state_.model, state_.stages.back(),
                    state_.memory);
  if (state_.stages.size() > 1) state_.stages.end()[-2].mesh_model = Vector();
  note_objective();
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
  const bool just_cooled =
      current.iterations > 0 && current.cooling.iteration == current.iterations;
  if (current.round == 0 || current.round_iterations > 0) {
    refine_if_due();
    if (const StopReason reason = reason_to_stop(); reason != StopReason::kNone && !just_cooled) {
      return stop(reason);
    }
    cool_if_due();
    validate_if_due();
    if (solver_->begin_round()) book_costs();
  }
  // A step is whole only once its exact fit is known, so an interrupted measurement takes it back.
  const bool measures =
      stage().reports_chi2 || problem_.data->holds_shots_out() || is_validating(stage(), current);
  RunState before = measures ? state_ : RunState();
  const std::optional<double> length = solver_->step();
  if (!length && may_switch_to_double()) {
    refine(true);
    return continue_stage();
  }
  const bool may_change =
      solver_->has_next_round() || stage().target_chi2 > 0 || is_validating(stage(), current);
  if (!length && (current.stalled || !may_change)) return stop(StopReason::kNoProgress);
  try {
    measure_exact_fit();
  } catch (...) {
    solver_.reset();
    state_ = std::move(before);
    throw;
  }
  current.stalled = !length;
  ++current.iterations;
  ++current.round_iterations;
  note_objective();
  if (predictions_.validation)
    note_validation(stage(), *predictions_.validation, state_.model, current, state_.memory);
  return record(length.value_or(0));
}

StopReason Inversion::reason_to_stop() const {
  const StageState& current = state_.stages.back();
  if (stage().target_chi2 > 0) {
    if (const StopReason reason = judge_chi2(stage(), current, fit_); reason != StopReason::kNone)
      return reason;
  } else if (stage().cross_validates()) {
    const int last = current.validation.last_iteration;
    if (last > 0 && current.iterations >= last) return StopReason::kCrossValidation;
  } else if (record(0).gradient_norm <= gradient_tolerance(stage(), current) &&
             solver_->is_settled()) {
    return StopReason::kGradientTolerance;
  } else if (current.iterations < stage().max_iterations && has_stopped_gaining()) {
    return StopReason::kMinGain;
  }
  return current.iterations >= stage().max_iterations ? StopReason::kMaxIterations
                                                      : StopReason::kNone;
}

// Objectives of different rounds cannot be compared.
bool Inversion::has_stopped_gaining() const {
  const std::vector<double>& recent = state_.stages.back().recent_objectives;
  if (std::ssize(recent) < kGainIterations + 2 || solver_->has_next_round()) return false;
  // Noise stays in the objective, so a gain is measured by what has been taken off. Where the data
  // can be fitted closely that hides real progress, so it counts as at most this many times what is
  // left.
  constexpr double kMostTakenOff = 3;
  const double left = recent.back();
  return recent[1] - left <
         stage().min_gain * std::min(recent.front() - left, kMostTakenOff * left);
}

void Inversion::note_objective() {
  if (stage().min_gain == 0) return;
  StageState& current = state_.stages.back();
  std::vector<double>& recent = current.recent_objectives;
  if (current.round > 0 && current.round_iterations <= 1) recent.clear();
  recent.push_back(solver_->evaluation().value);
  if (std::ssize(recent) > kGainIterations + 2) recent.erase(recent.begin() + 1);
}

bool Inversion::may_switch_to_double() const {
  return stage().precision == Precision::kAdaptive && !state_.stages.back().needs_double;
}

// Makes any coarse meshes anew for the present model, and may go over to double precision.
void Inversion::refine(bool needs_double) {
  StageState& current = state_.stages.back();
  const StageState before = current;
  current.needs_double = current.needs_double || needs_double;
  // WᴴW goes with the volume of a mesh's cells, and so does the scale of λ.
  if (current.mesh_model.size() > 0) current.lambda_scales.clear();
  current.mesh_model = Vector();
  current.recent_objectives.clear();
  remake_solver([&] { current = before; });
}

void Inversion::refine_if_due() {
  // The gradient in single precision is wrong by up to a tenth of this share of its first size.
  constexpr double kSingleGradientShare = 1e-3;
  const StageState& current = state_.stages.back();
  if (current.iterations >= stage().max_iterations) return;
  if (may_switch_to_double() &&
      record(0).gradient_norm <= kSingleGradientShare * current.first_gradient_norm) {
    refine(true);
  } else if (problem_.data->has_outgrown_meshes(stage(), current, state_.model)) {
    refine(false);
  }
}

void Inversion::cool_if_due() {
  if (stage().target_chi2 == 0) return;
  StageState& current = state_.stages.back();
  const int since = current.iterations - current.cooling.iteration;
  const bool converged =
      current.stalled || record(0).gradient_norm <= gradient_tolerance(stage(), current);
  if (since < (converged ? 1 : stage().round_iterations)) return;
  Context apart = context_.uncounted();
  const StageState before =
      std::exchange(current, cooled(problem_, stage(), current, state_.model, fit_, apart));
  remake_solver([&] { current = before; });
}

void Inversion::validate_if_due() {
  StageState& current = state_.stages.back();
  const int since = current.iterations - current.cooling.iteration;
  if (!is_validating(stage(), current) || since < (current.stalled ? 1 : stage().round_iterations))
    return;
  RunState before = state_;
  current = after_validation_round(stage(), current);
  if (current.validation.is_settled) {
    if (state_.memory.best_model.size() > 0) state_.model = state_.memory.best_model;
    state_.memory = {};
  }
  remake_solver([&] { state_ = std::move(before); });
}

// Its solves are no part of the method's cost.
void Inversion::measure_exact_fit() {
  Context apart = context_.uncounted();
  StageState& current = state_.stages.back();
  predictions_ = problem_.data->score_unfitted_shots(stage(), current, state_.model,
                                                     solver_->evaluation(), apart);
  if (!stage().reports_chi2) return;
  fit_ = find_exact_fit(*problem_.data, stage(), current, state_.model, apart);
  current.cooling.chi2 = fit_.chi2;
  if (current.cooling.first_chi2 == 0) current.cooling.first_chi2 = fit_.bulk_chi2;
}

void Inversion::book_costs() {
  state_.pde_solves = context_.pde_solves;
  state_.factorizations = context_.factorizations;
}

IterationRecord Inversion::record(double step_length) const {
  const StageState& current = state_.stages.back();
  const std::optional<double> norm = solver_->gradient_norm();
  IterationRecord result = norm ? record_of(solver_->evaluation(), *norm)
                                : record_of(solver_->evaluation(), state_.model,
                                            stage_box(problem_, stage(), state_.model));
  result.stage = static_cast<int>(state_.stages.size()) - 1;
  result.stage_iteration = current.iterations;
  result.iteration = state_.iterations();
  result.step_length = step_length;
  result.lambda = stage().has_lambda() ? stage().lambda(current.round) : 0;
  if (stage().reports_chi2) result.chi2 = reported_chi2(stage(), current);
  result.predictions = predictions_;
  result.regularization_scale = current.cooling.scale;
  return result;
}

}  // namespace pdeinv
