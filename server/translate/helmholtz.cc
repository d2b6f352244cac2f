#include "core/physics/five_point_helmholtz.h"
#include "core/physics/padded_helmholtz.h"
#include "server/error.h"
#include "server/translate/geometry.h"
#include "server/translate/model.h"
#include "server/translate/resample.h"

namespace pdeinv::server {
namespace {

using v1::Helmholtz;

constexpr double kLightSpeed = 299'792.458;  // km/s

// `five_point` or `first_order` alone asks for the paper's whole discretization.
void complete_options(Helmholtz& options) {
  const auto path = [](const char* key) { return std::string("physics.helmholtz.") + key; };
  const bool needs_layers = options.stencil() == Helmholtz::STENCIL_NINE_POINT ||
                            options.sampling() == Helmholtz::SAMPLING_SINC ||
                            options.free_surface() || options.has_density() ||
                            options.has_quality() || options.has_layer_cells();
  if (options.boundary() == Helmholtz::BOUNDARY_UNSPECIFIED) {
    const bool papers = options.stencil() == Helmholtz::STENCIL_FIVE_POINT && !needs_layers;
    options.set_boundary(papers ? Helmholtz::BOUNDARY_FIRST_ORDER : Helmholtz::BOUNDARY_PML);
  }
  if (options.boundary() == Helmholtz::BOUNDARY_FIRST_ORDER) {
    if (needs_layers) {
      reject(path("boundary"),
             "first_order goes only with five_point, linear sampling and a plain medium; use pml");
    }
    options.set_stencil(Helmholtz::STENCIL_FIVE_POINT);
    options.set_sampling(Helmholtz::SAMPLING_LINEAR);
    return;
  }
  if (options.stencil() == Helmholtz::STENCIL_UNSPECIFIED)
    options.set_stencil(Helmholtz::STENCIL_NINE_POINT);
  if (options.sampling() == Helmholtz::SAMPLING_UNSPECIFIED)
    options.set_sampling(Helmholtz::SAMPLING_SINC);
  if (!options.has_layer_cells()) options.set_layer_cells(PaddedHelmholtz::Options().layer_cells);
  if (options.layer_cells() < kSincRadius || options.layer_cells() > 500) {
    reject(path("layer_cells"), "is {}; give a number from {} to 500", options.layer_cells(),
           kSincRadius);
  }
}

class HelmholtzSetting final : public GridSetting {
 public:
  explicit HelmholtzSetting(v1::JobSpec& spec)
      : GridSetting(spec, {"z", "x"}),
        model_(*spec.mutable_model()),
        options_(*spec.mutable_physics()->mutable_helmholtz()) {
    complete_options(*spec.mutable_physics()->mutable_helmholtz());
    if (options_.has_density()) {
      check_cells(options_.density(), kDensityPath, grid_);
      choose_unit(options_.density().unit(), std::string(kDensityPath) + ".unit",
                  {{"kg/m^3"}, {"g/cm^3"}});
    }
    if (options_.has_quality()) check_cells(options_.quality(), kQualityPath, grid_);
  }

  Grid model_grid() const override { return grid_; }

  Workload workload() const override {
    std::vector<Index> shape = grid_.shape;
    for (Index& extent : shape) extent += 2L * options_.layer_cells();
    if (options_.free_surface()) shape[0] -= options_.layer_cells();
    Workload w = grid_workload(shape, options_.stencil() != Helmholtz::STENCIL_FIVE_POINT);
    w.sources = static_cast<double>(sources_);
    w.receivers = static_cast<double>(receivers_);
    return w;
  }

  ModelUnit unit(const std::string& text, const std::string& path) const override {
    return choose_unit(text, path,
                       {{"m/s", 1e6, -2},
                        {"km/s", 1, -2},
                        {"ft/s", 1e6 / (0.3048 * 0.3048), -2},
                        {internal_unit(), 1, 1},
                        {"s^2/m^2", 1e6, 1},
                        {"permittivity", 1 / (kLightSpeed * kLightSpeed), 1}});
  }

  std::string internal_unit() const override { return "s^2/km^2"; }

  double wavelength(const Vector& m, double hertz) const override {
    return 1000 / m.cwiseSqrt().mean() / hertz;
  }

  bool is_for_measured_data() const override { return is_padded(); }

  std::vector<std::string> review(const Vector& m, ArrayReader& arrays) const override {
    padded_options(arrays);
    std::vector<std::string> warnings;
    const double slowest = 1000 / std::sqrt(m.maxCoeff());
    const double fastest = 1000 / std::sqrt(m.minCoeff());
    const double hertz = std::ranges::max(survey_.frequencies());
    const double points = slowest / hertz / std::ranges::max(grid_.spacing);
    const int needed = options_.stencil() == Helmholtz::STENCIL_NINE_POINT ? 4 : 10;
    if (points < needed) {
      warnings.push_back(
          fmt::format("only {:.3g} points per wavelength at {:g} Hz, where this stencil needs {}; "
                      "use a spacing of at most {:.3g} m, or lower frequencies",
                      points, hertz, needed, slowest / hertz / needed));
    }
    // Sound lies between loose soil and diamond, and radio waves between water and vacuum.
    const bool sound = slowest >= 40 && fastest <= 20'000;
    const bool radio = slowest >= 1000 * kLightSpeed / 12 && fastest <= 1000 * kLightSpeed * 1.01;
    if (!sound && !radio) {
      warnings.push_back(
          fmt::format("model.initial means speeds from {:.4g} to {:.4g} m/s, which is implausible; "
                      "is its unit really {}?",
                      slowest, fastest, model_.initial().unit()));
    }
    for (const Positions& all : {read_sources(arrays), read_receivers(arrays)}) {
      if (!options_.free_surface() ||
          all.col(0).minCoeff() > grid_.origin[0] + 1e-6 * grid_.spacing[0])
        continue;
      warnings.emplace_back(
          "some sources or receivers lie on the free surface, where the field is zero; give their "
          "depth");
      break;
    }
    return warnings;
  }

  std::unique_ptr<Observations> observe(const Observations::Inputs& inputs) const override {
    return observe_frequencies(inputs,
                               [this, &arrays = inputs.arrays] { return make_physics(arrays); });
  }

 private:
  std::vector<std::shared_ptr<const Physics>> make_physics(ArrayReader& arrays) const {
    if (is_padded()) return for_each_frequency<PaddedHelmholtz>(arrays, padded_options(arrays));
    return for_each_frequency<FivePointHelmholtz>(arrays);
  }

  static constexpr const char* kDensityPath = "physics.helmholtz.density";
  static constexpr const char* kQualityPath = "physics.helmholtz.quality";

  bool is_padded() const { return options_.boundary() == Helmholtz::BOUNDARY_PML; }

  template <typename Pde, typename... Options>
  std::vector<std::shared_ptr<const Physics>> for_each_frequency(ArrayReader& arrays,
                                                                 const Options&... options) const {
    const auto geometry = std::make_shared<typename Pde::Geometry>(
        grid_, read_sources(arrays), read_receivers(arrays), options...);
    std::vector<std::shared_ptr<const Physics>> physics;
    for (const double hertz : survey_.frequencies())
      physics.push_back(std::make_shared<Pde>(geometry, hertz));
    return physics;
  }

  PaddedHelmholtz::Options padded_options(ArrayReader& arrays) const {
    // Rounded up to a power of two, so that the layers are the same for all nearby models.
    const double fastest =
        1000 / std::sqrt(ModelReader(model_, *this, arrays, true).initial().minCoeff());
    return {.nine_point = options_.stencil() == Helmholtz::STENCIL_NINE_POINT,
            .sinc = options_.sampling() == Helmholtz::SAMPLING_SINC,
            .free_surface = options_.free_surface(),
            .layer_cells = options_.layer_cells(),
            .layer_speed = std::exp2(std::ceil(std::log2(fastest))),
            .density = options_.has_density()
                           ? read_cells(options_.density(), kDensityPath, grid_, arrays, true)
                           : Vector(),
            .quality = options_.has_quality()
                           ? read_cells(options_.quality(), kQualityPath, grid_, arrays, true)
                           : Vector()};
  }

  const v1::Model& model_;
  const Helmholtz& options_;
};

}  // namespace

std::unique_ptr<const Setting> make_helmholtz_setting(v1::JobSpec& spec) {
  return std::make_unique<HelmholtzSetting>(spec);
}

}  // namespace pdeinv::server
