#include "core/physics/five_point_helmholtz.h"
#include "server/translate/geometry.h"

namespace pdeinv::server {
namespace {

class HelmholtzSetting final : public GridSetting {
 public:
  explicit HelmholtzSetting(v1::JobSpec& spec) : GridSetting(spec, {"z", "x"}) {
    v1::Helmholtz& options = *spec.mutable_physics()->mutable_helmholtz();
    options.set_stencil(v1::Helmholtz::STENCIL_FIVE_POINT);
    options.set_boundary(v1::Helmholtz::BOUNDARY_FIRST_ORDER);
    options.set_sampling(v1::Helmholtz::SAMPLING_LINEAR);
  }

  Grid model_grid() const override { return grid_; }

  // Nested dissection takes O(N log n) entries and O(Nn) work, where n is the shorter side.
  Workload workload() const override {
    const auto nodes = static_cast<double>(grid_.size());
    const auto side = static_cast<double>(std::min(grid_.shape[0], grid_.shape[1]));
    return {.sources = static_cast<double>(sources_),
            .receivers = static_cast<double>(receivers_),
            .unknowns = nodes,
            .factor_work = nodes * (100 + 7 * side),
            .factor_entries = nodes * (4 + 3.75 * std::log2(side))};
  }

  ModelUnit unit(const std::string& text, const std::string& path) const override {
    return choose_unit(text, path,
                       {{"m/s", 1e6, -2},
                        {"km/s", 1, -2},
                        {"ft/s", 1e6 / (0.3048 * 0.3048), -2},
                        {internal_unit(), 1, 1},
                        {"s^2/m^2", 1e6, 1}});
  }

  std::string internal_unit() const override { return "s^2/km^2"; }

  double wavelength(const Vector& m, double hertz) const override {
    return 1000 / m.cwiseSqrt().mean() / hertz;
  }

  std::vector<std::shared_ptr<const Physics>> make_physics(ArrayReader& arrays) const override {
    const auto geometry = std::make_shared<FivePointHelmholtz::Geometry>(
        grid_, read_sources(arrays), read_receivers(arrays));
    std::vector<std::shared_ptr<const Physics>> physics;
    for (const double hertz : survey_.frequencies()) {
      physics.push_back(std::make_shared<FivePointHelmholtz>(geometry, hertz));
    }
    return physics;
  }
};

}  // namespace

std::unique_ptr<const Setting> make_helmholtz_setting(v1::JobSpec& spec) {
  return std::make_unique<HelmholtzSetting>(spec);
}

}  // namespace pdeinv::server
