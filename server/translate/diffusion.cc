#include "core/physics/diffusion/diffusion.h"

#include "server/translate/geometry.h"

namespace pdeinv::server {
namespace {

class DiffusionSetting final : public GridSetting {
 public:
  explicit DiffusionSetting(v1::JobSpec& spec) : GridSetting(spec, {"x"}) {}

  Grid model_grid() const override {
    return {{grid_.shape[0] - 1}, grid_.spacing, {grid_.origin[0] + grid_.spacing[0] / 2}};
  }

  Workload workload() const override {
    const auto nodes = static_cast<double>(grid_.size());
    return {.sources = static_cast<double>(sources_),
            .receivers = static_cast<double>(receivers_),
            .unknowns = nodes,
            .factor_work = 60 * nodes,
            .factor_entries = 12 * nodes};
  }

  ModelUnit unit(const std::string& text, const std::string& path) const override {
    return choose_unit(text, path, {{internal_unit()}});
  }

  std::string internal_unit() const override { return "m^2/s"; }

  std::unique_ptr<Observations> observe(const Observations::Inputs& inputs) const override {
    return observe_frequencies(inputs,
                               [this, &arrays = inputs.arrays] { return make_physics(arrays); });
  }

 private:
  std::vector<std::shared_ptr<const Physics>> make_physics(ArrayReader& arrays) const {
    std::vector<std::shared_ptr<const Physics>> physics;
    for (const double hertz : survey_.frequencies()) {
      physics.push_back(make_diffusion(grid_, read_sources(arrays), read_receivers(arrays), hertz));
    }
    return physics;
  }
};

}  // namespace

std::unique_ptr<const Setting> make_diffusion_setting(const SettingInputs& inputs) {
  return std::make_unique<DiffusionSetting>(inputs.spec);
}

}  // namespace pdeinv::server
