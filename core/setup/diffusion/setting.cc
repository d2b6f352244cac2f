#include "core/physics/diffusion/diffusion.h"
#include "core/setup/spectra.h"

namespace pdeinv::setup {
namespace {

const std::vector<ParameterKind> kDiffusivity{{"diffusivity", {{"m^2/s"}}, "m^2/s", true}};

// The model lives between the nodes, so its shape is no default for theirs.
Grid read_nodes(Job& job) {
  GridKeys& keys = job.grid ? *job.grid : job.grid.emplace();
  adopt_placement(keys, shaped_initial(find_parameters(job, kDiffusivity)));
  return read_grid(keys, {"x"});
}

class DiffusionSetting final : public Setting {
 public:
  explicit DiffusionSetting(const SettingInputs& inputs)
      : inputs_(inputs),
        nodes_(read_nodes(inputs.job)),
        stations_(inputs.job.survey, nodes_),
        model_(inputs.job.model, find_parameters(inputs.job, kDiffusivity),
               {{nodes_.shape[0] - 1}, nodes_.spacing, {nodes_.origin[0] + nodes_.spacing[0] / 2}},
               inputs.has_data) {}

  const ModelReader& model() const override { return model_; }
  Abilities abilities() const override { return Abilities::of_steady_state(); }

  Workload workload() const override {
    const auto nodes = static_cast<double>(nodes_.size());
    return {.sources = static_cast<double>(stations_.source_count()),
            .receivers = static_cast<double>(stations_.receiver_count()),
            .unknowns = nodes,
            .factor_work = 60 * nodes,
            .factor_entries = 12 * nodes};
  }

  std::unique_ptr<Observations> observe() const override {
    return observe_spectra(inputs_, *this, &stations_, [this](const auto& space) {
      std::vector<std::shared_ptr<const Physics>> physics;
      for (const double hertz : inputs_.job.survey.frequencies) {
        physics.push_back(in_own_parameter(
            make_diffusion(nodes_, stations_.sources(), stations_.receivers(), hertz), space));
      }
      return physics;
    });
  }

 private:
  SettingInputs inputs_;
  Grid nodes_;
  Stations stations_;
  ModelReader model_;
};

}  // namespace

std::unique_ptr<const Setting> make_setting(DiffusionKeys& /*keys*/, const SettingInputs& inputs) {
  return std::make_unique<DiffusionSetting>(inputs);
}

}  // namespace pdeinv::setup
