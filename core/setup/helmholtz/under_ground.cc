#include "core/setup/helmholtz/under_ground.h"

#include "core/physics/helmholtz/under_ground.h"
#include "core/setup/helmholtz/parameters.h"
#include "core/setup/reject.h"
#include "core/setup/waves/meshed_setting.h"
#include "core/setup/waves/surface.h"

namespace pdeinv::setup {
namespace {

class UnderGroundSetting final : public MeshedWaveSetting {
 public:
  UnderGroundSetting(HelmholtzKeys& keys, const SettingInputs& inputs)
      : MeshedWaveSetting(inputs, helmholtz_kinds(keys, inputs.job.survey),
                          {"physics.helmholtz", keys.nodes_per_wavelength, keys.layer_elements,
                           keys.free_surface}) {
    for (const auto& [name, is_given] :
         {std::pair{"stencil", keys.stencil.has_value()},
          {"boundary", keys.boundary == Boundary::kFirstOrder},
          {"sampling", keys.sampling.has_value()},
          {"layer_cells", keys.layer_cells.has_value()},
          {"solver", keys.solver == Solver::kIterative},
          {"solver_tolerance", keys.solver_tolerance.has_value()},
          {"max_solver_iterations", keys.max_solver_iterations.has_value()}}) {
      if (is_given)
        reject(helmholtz_path(name),
               "is for waves on the grid, and survey.topography takes finite elements; remove it");
    }
    model_.set_rules({.kept_cells = [this] { return Stratum::Mask(!earth_cells()); }});
  }

  Vector ground() const override { return read_topography(inputs_.job.survey, grid()); }

  std::vector<std::string> review(ProblemScales& scales) const override {
    check_under_ground(stations_, grid(), ground());
    Warnings warnings = MeshedWaveSetting::review(scales);
    review_speeds(model_, warnings);
    review_free_surface(stations_, grid(), ground(), inputs_.has_data, warnings);
    review_conductivity(model_, warnings);
    return warnings;
  }

 private:
  AllFrequencies make_physics(const std::shared_ptr<const ParameterSpace>& space,
                              const std::vector<Frequency>& all) const override {
    AllFrequencies physics;
    for (const Frequency frequency : all) {
      physics.push_back(make_helmholtz_under_ground(
          space, meshes(frequency).front(), stations_.sources(), stations_.receivers(), frequency));
    }
    return physics;
  }

  const Stratum::Mask& earth_cells() const override {
    if (earth_cells_.size() == 0) earth_cells_ = cells_under(grid(), ground());
    return earth_cells_;
  }

  Vector slowest_speeds(const Vector& m) const override {
    return scalar_speeds(model_.space()->values(m, 0));
  }

  MeshDesigner make_designer() const override {
    const auto earth = std::make_shared<Stratum>(Stratum::under(grid(), ground(), earth_cells()));
    const Vector speeds = scalar_speeds(model_.initial(0));
    return {{{earth, speeds, speeds(earth->nearest_members()).maxCoeff()}}, rules()};
  }

  mutable Stratum::Mask earth_cells_;
};

}  // namespace

std::unique_ptr<const Setting> make_setting_under_ground(HelmholtzKeys& keys,
                                                         const SettingInputs& inputs) {
  return std::make_unique<UnderGroundSetting>(keys, inputs);
}

}  // namespace pdeinv::setup
