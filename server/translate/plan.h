#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/inversion/inversion.h"
#include "server/translate/cost.h"
#include "server/translate/setting.h"

namespace pdeinv::server {

enum class Purpose {
  kInvert,
  kReport,  // On an inversion that was accepted earlier.
  kSimulate,
  kEvaluate,
  kEvaluateWithHessian,
};

// What the server has for computing.
struct Capacity {
  int threads = 1;
  double memory_bytes = 0;
};

// Refuses fields and enum values that this server does not know.
void reject_unknown_fields(google::protobuf::Message& request);

// A spec that has been checked, with its defaults and its cost, and the way to its core objects.
class Plan {
 public:
  // Throws Error, naming the field. Cheap checks come first, and no array is read unless the
  // computation fits in `capacity`.
  Plan(v1::JobSpec spec, Purpose purpose, const Capacity& capacity, ArrayReader::Open open);

  const Setting& setting() const { return *setting_; }
  const std::vector<Stage>& stages() const { return stages_; }
  const std::vector<std::string>& warnings() const { return warnings_; }
  const Cost& cost() const { return cost_; }
  Cost cost_of_simulation() const { return simulation_cost(sizes_); }
  ArrayReader& arrays() { return arrays_; }

  // The spec with its defaults, among them those that the stages of `state` have derived.
  v1::JobSpec resolved_spec(const RunState& state = {}) const;

  Shape data_shape() const;

  // These read the arrays.
  Vector initial_model();
  std::optional<Vector> reference_model();
  Data observed(int frequency);
  Problem make_problem();

  // A model in the unit of model.initial.
  Vector express(const Vector& m) const { return setting_->express(m, spec_.model().initial()); }
  const std::string& model_unit() const { return spec_.model().initial().unit(); }

 private:
  void check_keys();
  void check_contents(const Capacity& capacity);
  void plan_stages(const Capacity& capacity);
  double count_source_groups();

  v1::JobSpec spec_;
  Purpose purpose_;
  ArrayReader arrays_;
  std::unique_ptr<const Setting> setting_;
  Sizes sizes_;
  std::vector<v1::Method> methods_;  // One for each stage, complete.
  std::vector<Stage> stages_;
  std::vector<std::string> warnings_;
  Cost cost_;
};

}  // namespace pdeinv::server
