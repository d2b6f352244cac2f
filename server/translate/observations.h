#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/inversion/stage.h"
#include "core/inversion/stages.h"
#include "server/translate/arrays.h"
#include "server/translate/defaults.h"

namespace pdeinv::server {

// A named array for a client. It is made a part at a time, so that it need not be held twice.
struct Output {
  std::string name;
  Shape shape;
  std::string unit;
  bool is_complex = false;
  Index parts = 1;
  std::function<Vector(Index)> part;
};

using Outputs = std::vector<Output>;

Output real_output(std::string name, Shape shape, std::string unit, Vector numbers);

// A row for each point.
Output table_output(std::string name, std::string unit, const Eigen::MatrixXd& rows);

class ModelReader;
class Setting;

// What a job measured and where: the `survey` of a spec, as its PDE understands it. Making one
// checks keys and shapes. Methods throw Error, naming the field.
class Observations {
 public:
  // All must outlive the observations.
  struct Inputs {
    const v1::Survey& survey;
    const Setting& setting;
    const ModelReader& model;
    ArrayReader& arrays;
    bool has_data;  // A simulation needs none.
  };

  virtual ~Observations() = default;

  // Checks all that a simulation reads, and fills in the scales that it shows.
  virtual void describe(ProblemScales& scales) const = 0;

  // Checks the data that these stages fit. Returns the most distinct sets of live receivers.
  virtual Index check_data(const std::vector<v1::Method>& /*stages*/) { return 1; }

  // Refuses a complete stage that leaves nothing to fit. `path` is "method" or "stages[i]".
  virtual void check_selection(const Stage& /*stage*/, const std::string& /*path*/) const {}

  // Adds the data terms.
  virtual void load(Problem& problem, const std::vector<Stage>& stages, Context& context) = 0;

  // "data" for the model m, and whatever goes with it.
  virtual Outputs simulate(const Vector& m, Context& context) = 0;

  // "predicted" by an exact solve, and whatever goes with it. After load().
  virtual Outputs predict(const Problem& problem, const Stage& stage, const Vector& m,
                          Context& context) const = 0;

  // One of the arrays that take no computing; none if the job lacks it.
  virtual Outputs recall(const std::string& name) const = 0;
};

using MakePhysics = std::function<std::vector<std::shared_ptr<const Physics>>()>;

// Complex data [frequency, source, receiver], with a physics for each frequency.
std::unique_ptr<Observations> observe_frequencies(const Observations::Inputs& inputs,
                                                  MakePhysics make_physics);

// Offsets, and whether the stations are shallow.
void describe_stations(const Setting& setting, ArrayReader& arrays, ProblemScales& scales);

// "sources" or "receivers", if that is the name.
Outputs recall_stations(const Setting& setting, ArrayReader& arrays, const std::string& name);

}  // namespace pdeinv::server
