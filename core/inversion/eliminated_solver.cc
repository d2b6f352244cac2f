#include <cmath>

#include "core/inversion/preconditioner.h"
#include "core/inversion/solver.h"
#include "core/inversion/window.h"

namespace pdeinv {
namespace {

// Beyond this, the penalty objective is the reduced one to working precision.
constexpr double kLargestLambda = 1e12;

class EliminatedSolver final : public StageSolver {
 public:
  explicit EliminatedSolver(const Task& task)
      : task_(task),
        stage_(task.stage),
        state_(task.state),
        window_(task.problem, stage_.condenses),
        box_(stage_box(window_.problem(), task.stage, window_.crop(task.model))),
        preconditioner_(window_.problem(), stage_, state_),
        objective_(objective_in(state_, task.memory.shifts)),
        iterate_{window_.crop(task.model)} {
    iterate_.at = evaluate_finite(*objective_, iterate_.model, stage_.optimizer.curvature());
  }

  const Evaluation& evaluation() const override { return iterate_.at; }

  std::optional<double> gradient_norm() const override {
    return box_.projected_gradient(iterate_.model, iterate_.at.gradient).norm();
  }

  // Where the PDE is meant to hold in the end, its residual must fall as far as the gradient.
  bool is_settled() const override {
    if (is_scheduled()) return false;
    if (!is_augmented() && !is_continued()) return true;
    return constraint_residual() * state_.first_gradient_norm <=
           gradient_tolerance(stage_, state_) * state_.first_constraint_residual;
  }

  bool has_next_round() const override {
    return is_scheduled() || is_continued() || is_augmented() || stage_.estimates_receivers ||
           stage_.sampling != ShotSampling::kAll;
  }

  bool begin_round() override {
    if (!has_next_round() || !is_round_over()) return false;
    StageState next = state_;
    ++next.round;
    next.round_iterations = 0;
    next.receiver_weights = Data();
    task_.problem.data->prepare_stage(stage_, task_.model, next, task_.context);
    const double lambda_ratio = stage_.lambda(state_.round) / stage_.lambda(next.round);
    Shifts shifts;
    for (std::size_t i = 0; is_augmented() && i < iterate_.at.residuals.size(); ++i) {
      // The multiplier is λ times the shift, and carries over.
      const Residuals& last = *iterate_.at.residuals[i];
      shifts.push_back(std::make_shared<Residuals>(
          Residuals{lambda_ratio * last.field, stage_.data_multipliers ? last.data : Data()}));
    }
    auto objective = objective_in(next, shifts);
    iterate_.at = evaluate_finite(*objective, iterate_.model, stage_.optimizer.curvature());
    objective_ = std::move(objective);
    state_ = next;
    task_.memory.shifts = std::move(shifts);
    if (lambda_ratio != 1) task_.memory.optimizer.pairs.clear();
    return true;
  }

  std::optional<double> step() override {
    const auto length = advance(*objective_, box_, preconditioner_.at(iterate_.model, iterate_.at),
                                stage_.optimizer, iterate_, task_.memory.optimizer);
    window_.paste(iterate_.model, task_.model);
    return length;
  }

 private:
  std::unique_ptr<Objective> objective_in(const StageState& state, const Shifts& shifts) const {
    return std::make_unique<Sum>(std::vector<std::shared_ptr<Objective>>{
        window_.crop(task_.problem.data->misfit(stage_, state, shifts, task_.context), task_.model),
        make_prior_term(window_.problem(), stage_, state)});
  }

  bool is_augmented() const { return stage_.formulation == FormulationKind::kAugmentedLagrangian; }
  bool is_scheduled() const {
    return stage_.has_lambda() && state_.round + 1 < std::ssize(stage_.lambdas);
  }
  bool is_continued() const {
    return stage_.continuation && stage_.lambda(state_.round) < kLargestLambda;
  }
  double constraint_residual() const { return std::sqrt(iterate_.at.squared_residual); }

  bool is_round_over() const {
    if (state_.round_iterations == 0) return false;
    const double gradient = box_.projected_gradient(iterate_.model, iterate_.at.gradient).norm();
    if (state_.stalled || gradient <= gradient_tolerance(stage_, state_)) return true;
    // Once ∂L/∂v is the larger part of ∇L by far, further steps at this λ cannot shrink ∇L. The
    // parts have different units, so each is measured against its first value.
    const bool constraint_dominates = gradient * state_.first_constraint_residual <=
                                      0.1 * constraint_residual() * state_.first_gradient_norm;
    if (is_continued()) return constraint_dominates;
    return state_.round_iterations >= stage_.round_iterations ||
           (is_augmented() && constraint_dominates);
  }

  Task task_;
  const Stage& stage_;
  StageState& state_;
  Window window_;
  Box box_;
  Preconditioner preconditioner_;
  std::unique_ptr<Objective> objective_;
  Iterate iterate_;
};

}  // namespace

std::unique_ptr<StageSolver> make_eliminated_solver(const StageSolver::Task& task) {
  return std::make_unique<EliminatedSolver>(task);
}

}  // namespace pdeinv
