#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/inversion/run.h"
#include "core/setup/cost.h"
#include "core/setup/geometry.h"
#include "core/setup/model_reader.h"
#include "core/setup/outputs.h"
#include "core/setup/scales.h"

namespace pdeinv::setup {

// The derivative of some data at one model, and its adjoint. A complex datum is two numbers.
struct LinearModelling {
  static LinearModelling of(const std::shared_ptr<const Jacobian>& jacobian);

  Shape shape;  // Of the data.
  bool is_complex = false;
  LinearMap forward;
  LinearMap adjoint;
};

// What a job measured and where: its `survey`, as its PDE understands it. Making one checks keys
// and shapes. Methods throw InputError. Models are the optimizer's vector.
class Observations {
 public:
  virtual ~Observations() = default;

  virtual CostModel cost_model() const = 0;

  // Checks all that a simulation reads, and fills in the scales that it shows.
  virtual void describe(ProblemScales& scales) const = 0;

  // Checks the data that these stages fit. Returns the most distinct sets of live receivers.
  virtual Index check_data(const std::vector<Method>& /*stages*/) { return 1; }

  // Refuses a complete stage that leaves nothing to fit. `path` is "method" or "stages[i]".
  virtual void check_selection(const Stage& /*stage*/, const std::string& /*path*/) const {}

  // The data with their PDE. It may simulate.
  virtual std::shared_ptr<const DataTerm> load(const std::vector<Stage>& stages,
                                               Context& context) = 0;

  // "data" at ModelReader::point(), and after that whatever goes with it.
  virtual Outputs simulate(Context& context) = 0;

  // The derivative of those data. It refers to `context`.
  virtual LinearModelling linearize(Context& context) = 0;

  // "predicted" by an exact solve, and whatever goes with it, for a run that has begun these
  // stages, or is about to begin the only one. It must follow load().
  virtual Outputs predict(std::span<const Stage> stages, const RunState& state,
                          Context& context) const = 0;

  // An input array by name, such as "observed" or "sources". It is empty if the job lacks it.
  virtual Outputs recall(const std::string& name) const = 0;
};

// Refuses the keys of a survey that its PDE has no use for. Without "baseline" among `keys`, it
// also refuses a parameter's baseline.
void refuse_other_keys(const Job& job, const std::vector<std::string>& keys);

// These take null for a survey whose sources and receivers have no positions.

// Fills in the offsets, and whether the stations are shallow.
void describe_stations(const Stations* stations, const Grid& grid, ProblemScales& scales);

// From each source to each receiver, laid out like data.
Eigen::MatrixXd offsets_of(const Stations* stations);

// "sources" or "receivers", if that is the name.
Outputs recall_stations(const Stations* stations, const std::string& name);

}  // namespace pdeinv::setup
