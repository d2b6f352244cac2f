#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/formulation/lagrangian.h"
#include "core/inversion/inverse_problem.h"

namespace pdeinv {

// What the current stage carries between iterations. The next stage starts without.
struct StageMemory {
  OptimizerMemory optimizer;
  Shifts shifts;               // The augmented Lagrangian's multipliers.
  std::vector<KktFields> kkt;  // The fields of all-at-once, for each experiment.
  double merit_weight = 0;     // The weight in the merit function of all-at-once.
  Vector best_model;           // The best model that cross-validation has seen.
};

// Works on a stage's state, memory and model in place. If a method throws, they are unchanged.
// Making one evaluates at the model, which gives the same bits whenever it is repeated.
class StageSolver {
 public:
  struct Task {
    InverseProblem problem;
    const Stage& stage;
    StageState& state;
    StageMemory& memory;
    Vector& model;
    Context& context;
  };

  virtual ~StageSolver() = default;

  virtual const Evaluation& evaluation() const = 0;

  // The norm of the projected gradient, if the evaluation's gradient covers only part of the model.
  virtual std::optional<double> gradient_norm() const { return std::nullopt; }

  // Whether all but ∂L/∂m is as small as the stage asks.
  virtual bool is_settled() const = 0;

  // Whether a later round would have another objective.
  virtual bool has_next_round() const { return false; }

  // Begins the next round if it is due.
  virtual bool begin_round() { return false; }

  // The step's length, or nothing if no step helps.
  virtual std::optional<double> step() = 0;
};

// For the formulations that are a function of the model alone.
std::unique_ptr<StageSolver> make_eliminated_solver(const StageSolver::Task& task);

// Newton's method on the KKT system in m, u and v together.
std::unique_ptr<StageSolver> make_all_at_once_solver(const StageSolver::Task& task);

}  // namespace pdeinv
