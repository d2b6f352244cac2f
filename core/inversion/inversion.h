#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/inversion/stage.h"

namespace pdeinv {

enum class StopReason { kNone, kGradientTolerance, kMaxIterations, kNoProgress };

// What a stage derived from its first model, and how far it has come.
struct StageState {
  std::vector<double> lambda_scales;
  double first_gradient_norm = 0;
  int iterations = 0;
  StopReason stop_reason = StopReason::kNone;
};

// Everything that a run needs to go on, with the same bits, in another process.
struct RunState {
  Vector model;
  std::vector<StageState> stages;  // Those begun; the last is the current one.
  OptimizerMemory memory;
  std::int64_t pde_solves = 0;
  std::int64_t factorizations = 0;

  int iterations() const;
};

// The figures of one iterate. Each stage begins with one for its first model.
struct IterationRecord {
  int stage = 0;
  int stage_iteration = 0;
  int iteration = 0;
  double objective = 0;
  double data_misfit = 0;
  double constraint_residual = 0;
  double gradient_norm = 0;
  double step_length = 0;
};

// A record with an evaluation's figures.
IterationRecord record_of(const Evaluation& at);

// The evaluation at a model that the user gave. Throws NumericalError if it is not finite.
Evaluation evaluate_start(Objective& objective, const Vector& m, Curvature curvature);

double gradient_tolerance(const Stage& stage, const StageState& state);

// Runs stages one after another, an iteration at a time, so that the caller can report and save.
class Inversion {
 public:
  // Works on `state` in place. For a new run, it holds the starting model alone.
  Inversion(const Problem& problem, std::vector<Stage> stages, RunState& state, Context& context);

  // The next record, or nothing once the last stage has stopped. If it throws, the state is still
  // that of the record before.
  std::optional<IterationRecord> next();

 private:
  const Stage& stage() const { return stages_[state_.stages.size() - 1]; }
  void prepare(const Stage& stage, StageState& stage_state);
  IterationRecord begin_stage();
  std::optional<IterationRecord> continue_stage();
  IterationRecord record(double step_length);

  const Problem& problem_;
  std::vector<Stage> stages_;
  RunState& state_;
  Context& context_;
  std::unique_ptr<Objective> objective_;
  Iterate iterate_;
};

}  // namespace pdeinv
