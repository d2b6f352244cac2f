#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/inversion/discrepancy.h"
#include "core/inversion/solver.h"

namespace pdeinv {

// Everything that a run needs to go on, with the same bits, in another process.
struct RunState {
  Vector model;
  std::vector<StageState> stages;  // Those begun; the last is the current one.
  StageMemory memory;
  std::int64_t pde_solves = 0;
  std::int64_t factorizations = 0;
  // Whether the last stage, an optional cross-validation, turned out not to be needed.
  bool skips_last_stage = false;
  // The arrays that a study (a migration or an uncertainty) has computed, by name.
  std::map<std::string, Vector> study;

  int iterations() const;
};

// The figures of one iterate. Each stage begins with one for its first model.
struct IterationRecord {
  int stage = 0;
  int stage_iteration = 0;
  int iteration = 0;
  double objective = 0;
  double data_misfit = 0;
  // The three parts of ∇L.
  double gradient_norm = 0;  // Projected, where there are bounds.
  double adjoint_residual = 0;
  double constraint_residual = 0;
  double step_length = 0;
  double lambda = 0;  // Relative; zero where the formulation has none.
  std::optional<double> chi2;
  double regularization_scale = 1;
  PredictionScores predictions;
};

// A record with an evaluation's figures.
IterationRecord record_of(const Evaluation& at, const Vector& m, const Box& box);
IterationRecord record_of(const Evaluation& at, double gradient_norm);

// Runs stages one after another, an iteration at a time, so that the caller can report and save.
class Inversion {
 public:
  // Works on `state` in place. For a new run, it holds the starting model alone.
  // `facts` need the stations' positions only if a stage cross-validates if needed.
  Inversion(InverseProblem problem, std::vector<Stage> stages, RunState& state, Context& context,
            SurveyFacts facts = {});

  // The next record, or nothing once the last stage has stopped. If it throws, the state is still
  // one from which a new Inversion gives that same next record.
  std::optional<IterationRecord> next();

 private:
  const Stage& stage() const { return stages_[state_.stages.size() - 1]; }
  void weigh_first_residuals();
  void make_solver(bool hold_factorizations = true);
  void remake_solver(const std::function<void()>& undo);
  StopReason reason_to_stop() const;
  bool has_stopped_gaining() const;
  void note_objective();
  bool may_switch_to_double() const;
  void refine(bool needs_double);
  void refine_if_due();
  void cool_if_due();
  void validate_if_due();
  bool needs_next_stage() const;
  void measure_exact_fit();
  IterationRecord begin_stage();
  std::optional<IterationRecord> continue_stage();
  void book_costs();
  IterationRecord record(double step_length) const;

  InverseProblem problem_;
  std::vector<Stage> stages_;
  RunState& state_;
  Context& context_;
  SurveyFacts facts_;
  std::unique_ptr<StageSolver> solver_;
  // These two are of the latest model.
  PredictionScores predictions_;
  ExactFit fit_;
};

}  // namespace pdeinv
