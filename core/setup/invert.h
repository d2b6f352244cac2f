#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/setup/plan.h"
#include "core/setup/verdict.h"

namespace pdeinv::setup {

// How far the task uncertainty has come.
struct PosteriorFigures {
  Index rank = 0;
  double resolved_directions = 0;
  double data_share = 0;  // Of the Hessian, from 0 to 1.
  double noise = 0;
};

// The figures of one iterate.
struct Progress {
  IterationRecord record;
  int iterations_left = 0;  // The most that can still follow.
  // ‖m − reference‖₂ in the physics' own unit, by name, for the parameters that have a reference.
  std::map<std::string, double> errors;
  std::optional<PosteriorFigures> posterior;
};

// A parameter on the job's grid, in the unit of its `initial`.
struct ParameterValues {
  std::string name;
  std::string unit;
  Vector values;
};

struct Result {
  std::vector<ParameterValues> parameters;  // In the PDE's order, with the held ones.
  std::vector<Progress> history;
  Judgement verdict;
  std::vector<std::string> warnings;
  Job job;  // With every default that was used.
  // The arrays of a study, such as "image" or "std". A study has no verdict.
  Outputs study;
};

// Does in this process what `pdeinv run` does with a job file. Throws InputError for a job that
// cannot be run, and NumericalError or ConvergenceError if its PDE cannot be solved.
Result invert(Job job, PlanOptions options = {});

// The rest is for a caller that reports, saves or resumes a run.

struct RunListener {
  std::function<void(const std::vector<std::string>&)> warn;
  std::function<void(const Progress&)> record;  // The run's state is that of this record.
  std::function<void(const Judgement&)> verdict;
};

// Runs from `state` to the end, working on it in place, and judges an inversion's result. An
// empty state starts from the initial model.
void run_plan(Plan& plan, RunState& state, Context& context, const RunListener& listener);

// Judges an inversion that was stopped before its end.
void judge_run(Plan& plan, const RunState& state, Context& context, const RunListener& listener);

// Measures a model against the job's references.
class ModelErrors {
 public:
  explicit ModelErrors(const ModelReader& model);

  // As in Progress, for the optimizer's vector.
  std::map<std::string, double> operator()(const Vector& m) const;

 private:
  std::shared_ptr<const ParameterSpace> space_;
  std::map<int, Vector> references_;
};

}  // namespace pdeinv::setup
