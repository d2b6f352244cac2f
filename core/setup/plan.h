#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/setup/setting.h"
#include "core/setup/study/choices.h"

namespace pdeinv::setup {

enum class Purpose {
  kInvert,  // Or whichever task the job has. kCheck, kSimulate and kEvaluate ignore the task.
  kReport,  // On a job that was accepted earlier.
  kCheck,   // An inversion, with solves exact enough for Taylor tests.
  kSimulate,
  kEvaluate,  // One stage, of all frequencies.
};

// What each process that computes may use.
struct Resources {
  double memory_bytes = 0;
  int threads = 0;
};

// The cores, memory and ranks that are available.
struct Capacity {
  // All of its cores and memory, and no ranks.
  static Capacity of_this_machine();

  // What each of that many ranks has.
  Capacity of_each(int ranks) const;

  int threads = 1;
  double memory_bytes = 0;
  int max_ranks = 0;
  // For each rank; zero if the ranks share the above.
  int rank_threads = 0;
  double rank_memory_bytes = 0;
};

struct PlanOptions {
  Purpose purpose = Purpose::kInvert;
  Capacity capacity = Capacity::of_this_machine();
  // What the defaults are chosen to fit in. Left out, it is the capacity.
  std::optional<Resources> planned_for;
  Defaults defaults;
  // Whether the job is the resolved_job() of an earlier plan. Its stages then get no defaults.
  bool is_resolved = false;
  std::optional<bool> had_iterative_solves;  // As in SettingInputs.
  std::string identity;                      // Likewise.
};

// A job that has been checked, with its defaults and its cost. It builds the InverseProblem.
class Plan {
 public:
  // Throws InputError. Cheap checks come first, and no model or data are read unless a simulation,
  // at least, fits in the capacity.
  explicit Plan(Job job, PlanOptions options = {});
  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;

  // The job with its defaults filled in, except for those of its stages.
  const Job& job() const { return job_; }
  bool is_study() const { return job_.task.value_or(Task::kInvert) != Task::kInvert; }
  StudyInputs study_inputs() const;

  const Setting& setting() const { return *setting_; }
  const ModelReader& model() const { return setting_->model(); }
  Observations& observations() { return *observations_; }
  const std::vector<Stage>& stages() const { return stages_; }
  const std::vector<double>& frequencies() const { return job_.survey.frequencies; }
  const ProblemScales& scales() const { return scales_; }
  const std::vector<std::string>& warnings() const { return warnings_; }
  const Resources& planned_for() const { return planned_for_; }

  // Adds a warning, unless the plan has it already.
  void warn(std::string warning);

  // What must be set aside, for all ranks that run on this machine.
  Cost cost() const { return for_this_machine(cost_); }
  Cost cost_of_prediction() const;
  // These throw TooLargeError if it can never fit.
  Cost cost_of_evaluation(Curvature curvature) const;
  Cost cost_of_linearization() const;

  // The keys of each stage that the user and the recipe have set.
  const std::vector<Method>& requested_stages() const { return requested_; }

  // The job with every default and every stage written out, among them the defaults that the
  // stages of `state` have derived. Without those, it gives this same plan. It lacks a last stage
  // that the run did not need.
  Job resolved_job(const RunState& state = {}) const;

  // It may simulate. The problem refers to the plan.
  InverseProblem make_problem(Context& context);

 private:
  void check_task();
  void check_ranks();
  void check_keys();
  // Throws TooLargeError, with the figures, if the work can never fit.
  void require(const Cost& cost) const;
  void size_up(const Workload& workload);
  void read_contents();
  std::vector<Method> expanded_stages() const;
  void plan_stages();
  void plan_inversion();
  void plan_study();
  Method shortcuts(bool is_last) const;
  bool fits_in_memory(const Method& method) const;
  Method fitted(const Method& given);
  Cost for_this_machine(Cost of_one_rank) const;

  Job job_;
  PlanOptions options_;
  Capacity own_;  // Of each process that computes.
  Resources planned_for_;
  std::unique_ptr<const Setting> setting_;
  std::unique_ptr<Observations> observations_;
  Sizes sizes_;
  ProblemScales scales_;
  std::vector<Method> requested_;
  std::vector<Method> methods_;  // Those with their defaults.
  std::vector<Stage> stages_;
  std::vector<std::string> warnings_;
  Cost cost_;
};

}  // namespace pdeinv::setup
