#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/inversion/run.h"
#include "core/inversion/stage.h"
#include "pdeinv/v1/service.pb.h"
#include "server/translate/cost.h"
#include "server/translate/defaults.h"
#include "server/translate/model.h"

namespace pdeinv::server {

enum class Purpose {
  kInvert,
  kReport,  // On an inversion that was accepted earlier.
  kCheck,   // An inversion, with solves exact enough for Taylor tests.
  kSimulate,
  kEvaluate,  // One stage, of all frequencies.
};

// What the server has for computing.
struct Capacity {
  int threads = 1;
  double memory_bytes = 0;
  int max_ranks = 0;
  // For each rank; zero if the ranks share the server's own.
  int rank_threads = 0;
  double rank_memory_bytes = 0;

  // What each of that many ranks has.
  Capacity of_each(int ranks) const;

  // Throws Error, with the figures, if the work can never fit.
  void require(const Cost& cost) const;
};

// Refuses fields and enum values that this server does not know.
void reject_unknown_fields(google::protobuf::Message& request);

// A spec that has been checked, with its defaults and its cost, and the way to its core objects.
class Plan {
 public:
  // Throws Error, naming the field. Cheap checks come first, and no model or data are read unless
  // a simulation, at least, fits in `capacity`. Defaults are chosen to fit in `planned_for` or,
  // if that is empty, in `capacity`.
  Plan(v1::JobSpec spec, Purpose purpose, const Capacity& capacity, ArrayReader::Open open,
       v1::Resources planned_for = {});
  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;

  const Setting& setting() const { return *setting_; }
  const ModelReader& model() const { return *model_; }
  Observations& observations() { return *observations_; }
  const std::vector<Stage>& stages() const { return stages_; }
  const ProblemScales& scales() const { return scales_; }
  const std::vector<std::string>& warnings() const { return warnings_; }
  const v1::Resources& planned_for() const { return planned_for_; }
  ArrayReader& arrays() { return arrays_; }

  // Adds a warning, unless the plan has it already.
  void warn(std::string warning);

  // What the server must set aside, for all ranks that run on its machine.
  Cost cost() const { return for_server(cost_); }
  Cost cost_of_prediction() const;
  // Throws Error if it can never fit.
  Cost cost_of_evaluation(Curvature curvature) const;

  // The spec with its defaults, among them those that the stages of `state` have derived.
  v1::JobSpec resolved_spec(const RunState& state = {}) const;

  const std::string& model_unit() const { return spec_.model().initial().unit(); }

  // May simulate.
  Problem make_problem(Context& context);

 private:
  void check_keys();
  void read_contents();
  void plan_stages();
  v1::Method fitted(const v1::Method& given);
  Cost for_server(Cost of_one_rank) const;

  v1::JobSpec spec_;
  Purpose purpose_;
  Capacity server_;
  Capacity own_;  // Of each process that computes.
  v1::Resources planned_for_;
  ArrayReader arrays_;
  std::unique_ptr<const Setting> setting_;
  std::unique_ptr<const ModelReader> model_;
  std::unique_ptr<Observations> observations_;
  Sizes sizes_;
  ProblemScales scales_;
  std::vector<v1::Method> methods_;  // One for each stage.
  std::vector<Stage> stages_;
  std::vector<std::string> warnings_;
  Cost cost_;
};

}  // namespace pdeinv::server
