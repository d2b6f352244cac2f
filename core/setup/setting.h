#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/inversion/run.h"
#include "core/physics/coarse_meshes.h"
#include "core/setup/defaults.h"
#include "core/setup/observations.h"

namespace pdeinv::setup {

// All of these outlive the setting.
struct SettingInputs {
  Job& job;  // It gets the defaults of grid, physics and model.
  const Defaults& defaults;
  bool has_data;          // A simulation needs none.
  double memory_bytes;    // Of the process that will compute.
  double planned_memory;  // The bytes that a choice of solver is made for.
  int threads;
  bool is_one_evaluation;   // Of one objective, with no run to follow.
  bool needs_exact_solves;  // Iterative ones then go on to near roundoff.
  // If it is known whether the job has run with iterative solves, that choice stands.
  std::optional<bool> had_iterative_solves;
  // Tells the user of a choice that was made for the job.
  std::function<void(std::string)> warn;
  // Jobs with the same identity have the same physics, model and stations, and may share what is
  // costly to make from those. It may be empty.
  std::string identity;
};

// What to suggest when a verdict is not good, or a job too large.
struct Remedies {
  std::string for_a_poor_start;  // Beside a better initial model.
  std::string for_the_physics = "the operator and the order of the data";
  std::string for_roughness = "raise method.smoothness, or take fewer iterations";
  std::string for_outliers = "give them less weight, or set method.misfit to student_t";
  std::string other_bounds;  // A key of the PDE that limits the first parameter too.
  std::string start_key;     // The initial values that matter most, if not the first parameter's.
  // For a job that does not fit in memory: the key that sets its size, if one does, and the advice.
  std::string size_key;
  std::string for_memory = "use a coarser grid";
};

// All that differs from one PDE to another in a job: its domain, parameters, abilities and
// defaults. Making one checks keys and shapes, and allocates little that grows with the grid.
// Methods throw InputError.
class Setting {
 public:
  virtual ~Setting() = default;

  virtual const ModelReader& model() const = 0;
  virtual Abilities abilities() const = 0;
  // For one frequency, with a single group of sources.
  virtual Workload workload() const = 0;
  // The same once the initial model may be read, for a mesh that follows from it.
  virtual Workload meshed_workload() const { return workload(); }
  // The cells that the regularization ties together. If it is null, all neighbours on the grid.
  virtual std::shared_ptr<const CellGraph> cells() const { return nullptr; }
  // The z of a free surface that cuts through the grid, at each column. Otherwise it is empty.
  virtual Vector ground() const { return {}; }
  // The positions of two parameters whose ratio is written with the result, such as vp and vs.
  virtual std::optional<std::array<int, 2>> reported_ratio() const { return std::nullopt; }
  // The factors that give modelled data the geometrical spreading of the survey's. It is empty if
  // no correction is needed.
  virtual Data spreading(Frequency /*frequency*/) const { return {}; }

  // The survey's observations. The setting must outlive them.
  virtual std::unique_ptr<Observations> observe() const = 0;

  // Checks the initial model, fills in the scales that it shows, and gives warnings about it.
  virtual std::vector<std::string> review(ProblemScales& /*scales*/) const { return {}; }

  // The stages of a job that lists none. Unless it is overridden, there is one for each frequency.
  virtual std::vector<Method> follow_recipe(const Job& job, const ProblemScales& scales) const;

  // The parameters that have data of their own, which a stage of their own fits after the others.
  virtual std::vector<std::string> later_fits() const { return {}; }

  // The PDE's own defaults, which come before the general ones. main_defaults() gives the
  // formulation and the optimizer. other_defaults() gives the rest, which may depend on those two.
  virtual Method main_defaults(const Method& /*given*/) const { return {}; }
  virtual Method other_defaults(const Method& /*given*/, const ProblemScales& /*scales*/) const {
    return {};
  }

  // Whether the job leaves the discretization open, and so gets the shortcuts by default.
  virtual bool takes_shortcuts() const { return false; }
  // For a PDE with Abilities::coarse_meshes.
  virtual std::shared_ptr<const CoarseMeshes> coarse_meshes() const { return nullptr; }

  // Warnings about the data that take a simulation in the initial model to find.
  virtual std::vector<std::string> review_data(const InverseProblem& /*problem*/,
                                               const Stage& /*first*/, Context& /*context*/) const {
    return {};
  }

  // Arrays for the report on the model m, which `stages` have come to. It simulates.
  virtual Outputs illustrate(const InverseProblem& /*problem*/, std::span<const Stage> /*stages*/,
                             const Vector& /*m*/, Context& /*context*/) const {
    return {};
  }

  // Warnings about a run that has begun these stages.
  virtual std::vector<std::string> review_result(std::span<const Stage> /*stages*/,
                                                 const RunState& /*state*/) const {
    return {};
  }

  // These are for the verdict on the model m, which `stages` have come to.
  virtual SurveyFacts facts(std::span<const Stage> /*stages*/, const Vector& /*m*/) const {
    return {};
  }
  virtual Remedies remedies() const { return {}; }
};

// The setting of the PDE that the job names.
std::unique_ptr<const Setting> make_setting(const SettingInputs& inputs);

// The frequencies that a recipe goes through, from low to high.
std::vector<double> recipe_frequencies(const Job& job);

}  // namespace pdeinv::setup
