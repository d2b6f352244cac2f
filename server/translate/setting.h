#pragma once

#include <memory>
#include <vector>

#include "core/formulation/workload.h"
#include "core/model/grid.h"
#include "core/physics/physics.h"
#include "server/translate/observations.h"
#include "server/translate/units.h"

namespace pdeinv::server {

// A job's PDE, domain and survey geometry: the part of a spec that differs from PDE to PDE.
// Making one checks keys and shapes, and allocates nothing that grows with the grid.
class Setting {
 public:
  virtual ~Setting() = default;

  // For one frequency, with a single group of sources.
  virtual Workload workload() const = 0;

  // Refuses a unit that this PDE's model cannot have.
  virtual ModelUnit unit(const std::string& text, const std::string& path) const = 0;
  // The unit that the physics works in.
  virtual std::string internal_unit() const = 0;
  virtual bool needs_positive_model() const { return true; }

  // Refuses positions outside the domain. One row per point, in the order of the model's axes.
  virtual Eigen::MatrixXd read_sources(ArrayReader& /*arrays*/) const { return {}; }
  virtual Eigen::MatrixXd read_receivers(ArrayReader& /*arrays*/) const { return {}; }

  virtual std::unique_ptr<Observations> observe(const Observations::Inputs& inputs) const = 0;

  // The grid of the model's cells. Without a real one, a line with unit spacing.
  virtual Grid model_grid() const = 0;

  // A typical wavelength in a model, in metres; zero if the PDE has no waves.
  virtual double wavelength(const Vector& /*m*/, double /*hertz*/) const { return 0; }

  // Whether the discretization is accurate enough for measured data, whose sources are unknown.
  virtual bool is_for_measured_data() const { return false; }

  // Checks the arrays that the PDE has of its own, and gives warnings about an initial model.
  virtual std::vector<std::string> review(const Vector& /*m*/, ArrayReader& /*arrays*/) const {
    return {};
  }

  // Warnings about a model that an inversion has come to.
  virtual std::vector<std::string> review_result(const Vector& /*m*/) const { return {}; }

  Shape model_shape() const { return model_grid().shape; }
  Index model_size() const { return model_grid().size(); }
};

struct SettingInputs {
  v1::JobSpec& spec;  // Gets the defaults of grid and physics, and must outlive the setting.
  ArrayReader& arrays;
  bool has_data;          // A simulation needs none.
  double memory_bytes;    // Of the process that will compute.
  double planned_memory;  // The bytes that a choice of solver is made for.
  int threads;
  bool needs_exact_solves;  // Iterative ones then go on to near roundoff.
};

std::unique_ptr<const Setting> make_setting(const SettingInputs& inputs);

std::unique_ptr<const Setting> make_helmholtz_setting(const SettingInputs& inputs);
std::unique_ptr<const Setting> make_acoustic_setting(const SettingInputs& inputs);
std::unique_ptr<const Setting> make_ode_setting(const SettingInputs& inputs);
std::unique_ptr<const Setting> make_diffusion_setting(const SettingInputs& inputs);
std::unique_ptr<const Setting> make_operator_setting(const SettingInputs& inputs);
std::unique_ptr<const Setting> make_resistivity_setting(const SettingInputs& inputs);

}  // namespace pdeinv::server
