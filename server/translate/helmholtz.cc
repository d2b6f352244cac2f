#include "common/text.h"
#include "core/physics/helmholtz/five_point.h"
#include "core/physics/padded_helmholtz.h"
#include "server/error.h"
#include "server/translate/resample.h"
#include "server/translate/wave_setting.h"

namespace pdeinv::server {
namespace {

using Keys = v1::Helmholtz;

// `five_point` or `first_order` alone asks for the paper's whole discretization.
void complete_options(Keys& options, int axes) {
  const auto path = [](const char* key) { return std::string("physics.helmholtz.") + key; };
  const Keys::Stencil best =
      axes == 3 ? Keys::STENCIL_TWENTY_SEVEN_POINT : Keys::STENCIL_NINE_POINT;
  if (options.stencil() != Keys::STENCIL_UNSPECIFIED && options.stencil() != best &&
      (axes == 3 || options.stencil() != Keys::STENCIL_FIVE_POINT)) {
    reject(path("stencil"), "does not suit a grid of {} axes; leave it out", axes);
  }
  const bool needs_layers = options.stencil() == best || axes == 3 ||
                            options.sampling() == Keys::SAMPLING_SINC || options.free_surface() ||
                            options.has_density() || options.has_quality() ||
                            options.has_layer_cells();
  if (options.boundary() == Keys::BOUNDARY_UNSPECIFIED) {
    const bool papers = options.stencil() == Keys::STENCIL_FIVE_POINT && !needs_layers;
    options.set_boundary(papers ? Keys::BOUNDARY_FIRST_ORDER : Keys::BOUNDARY_PML);
  }
  if (options.boundary() == Keys::BOUNDARY_FIRST_ORDER) {
    if (needs_layers) {
      reject(path("boundary"),
             "first_order goes only with five_point, linear sampling and a plain medium; use pml");
    }
    options.set_stencil(Keys::STENCIL_FIVE_POINT);
    options.set_sampling(Keys::SAMPLING_LINEAR);
    return;
  }
  if (options.stencil() == Keys::STENCIL_UNSPECIFIED) options.set_stencil(best);
  if (options.sampling() == Keys::SAMPLING_UNSPECIFIED) options.set_sampling(Keys::SAMPLING_SINC);
}

class HelmholtzSetting final : public WaveSetting {
 public:
  explicit HelmholtzSetting(const SettingInputs& inputs)
      : WaveSetting(inputs.spec), options_(*inputs.spec.mutable_physics()->mutable_helmholtz()) {
    complete_options(options_, grid_.axes());
    if (is_padded())
      options_.set_layer_cells(layer_cells(
          options_.has_layer_cells() ? std::optional(options_.layer_cells()) : std::nullopt,
          "physics.helmholtz.layer_cells"));
    choose_solver(inputs.planned_memory);
    if (inputs.needs_exact_solves && is_iterative()) tighten_solver();
    if (options_.has_density()) {
      check_cells(options_.density(), kDensityPath, grid_);
      choose_unit(options_.density().unit(), std::string(kDensityPath) + ".unit",
                  {{"kg/m^3"}, {"g/cm^3"}});
    }
    if (options_.has_quality()) check_cells(options_.quality(), kQualityPath, grid_);
  }

  Workload workload() const override { return workload_of(is_iterative()); }

  bool is_for_measured_data() const override { return is_padded(); }

  std::vector<std::string> review(const Vector& m, ArrayReader& arrays) const override {
    padded_options(arrays);
    std::vector<std::string> warnings =
        review_waves(m, std::ranges::max(survey_.frequencies()), is_averaged() ? 4 : 10,
                     options_.free_surface(), arrays);
    warnings.insert(warnings.end(), remarks_.begin(), remarks_.end());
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

  bool is_averaged() const { return options_.stencil() != Keys::STENCIL_FIVE_POINT; }
  bool is_iterative() const { return options_.solver() == Keys::SOLVER_ITERATIVE; }

  Workload workload_of(bool iterative) const {
    std::vector<Index> shape = grid_.shape;
    for (Index& extent : shape) extent += 2L * options_.layer_cells();
    if (options_.free_surface()) shape[0] -= options_.layer_cells();
    Workload w = iterative ? multigrid_workload(shape) : grid_workload(shape, is_averaged());
    w.sources = static_cast<double>(sources_);
    w.receivers = static_cast<double>(receivers_);
    return w;
  }

  void choose_solver(double memory_bytes) {
    const auto path = [](const char* key) { return std::string("physics.helmholtz.") + key; };
    const Workload direct = workload_of(false);
    if (direct.unknowns * (grid_.axes() == 3 ? 27 : 9) > INT32_MAX) {
      fail(Fault::kExhausted,
           "grid.shape: with its layers, the grid has too many nodes for one operator; coarsen it");
    }
    if (options_.solver() == Keys::SOLVER_UNSPECIFIED) {
      const double bytes = sizeof(Complex) * direct.factor_entries;
      const bool is_large =
          grid_.axes() == 3 && (5 * bytes > memory_bytes ||
                                direct.reduced_work() > 3 * workload_of(true).reduced_work());
      options_.set_solver(is_large ? Keys::SOLVER_ITERATIVE : Keys::SOLVER_DIRECT);
      if (is_large) {
        remarks_.push_back(
            fmt::format("solves are iterative, since a factorization would take {} of {}, or far "
                        "longer; physics.helmholtz.solver changes that",
                        format_bytes(bytes), format_bytes(memory_bytes)));
      }
    }
    if (!is_iterative()) {
      if (options_.has_solver_tolerance() || options_.has_max_solver_iterations())
        remarks_.emplace_back(
            "solver_tolerance and max_solver_iterations are not used by solver direct");
      return;
    }
    if (grid_.axes() != 3)
      reject(path("solver"), "iterative is for 3D; in 2D, direct is always faster");
    if (!options_.has_solver_tolerance())
      options_.set_solver_tolerance(IterativeOptions().tolerance);
    if (!options_.has_max_solver_iterations())
      options_.set_max_solver_iterations(IterativeOptions().max_iterations);
    if (!(options_.solver_tolerance() >= 1e-14 && options_.solver_tolerance() <= 0.1)) {
      reject(path("solver_tolerance"), "is {}; give a number from 1e-14 to 0.1",
             options_.solver_tolerance());
    }
    if (options_.max_solver_iterations() < 1)
      reject(path("max_solver_iterations"), "must be at least 1");
  }

  // At a steady rate of convergence, the iterations grow with the digits that are asked for.
  void tighten_solver() {
    constexpr double kTolerance = 1e-12;
    if (options_.solver_tolerance() <= kTolerance) return;
    const double factor = 2 * std::log(kTolerance) / std::log(options_.solver_tolerance());
    options_.set_max_solver_iterations(
        static_cast<int>(std::min<double>(factor * options_.max_solver_iterations(), INT32_MAX)));
    options_.set_solver_tolerance(kTolerance);
  }

  bool is_padded() const { return options_.boundary() == Keys::BOUNDARY_PML; }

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
    const double fastest = highest_speed(arrays);
    return {.averaged = is_averaged(),
            .sinc = options_.sampling() == Keys::SAMPLING_SINC,
            .free_surface = options_.free_surface(),
            .layer_cells = options_.layer_cells(),
            .layer_speed = std::exp2(std::ceil(std::log2(fastest))),
            .density = options_.has_density()
                           ? read_cells(options_.density(), kDensityPath, grid_, arrays, true)
                           : Vector(),
            .quality = options_.has_quality()
                           ? read_cells(options_.quality(), kQualityPath, grid_, arrays, true)
                           : Vector(),
            .iterative = is_iterative()
                             ? std::optional(IterativeOptions{options_.solver_tolerance(),
                                                              options_.max_solver_iterations()})
                             : std::nullopt};
  }

  Keys& options_;
  std::vector<std::string> remarks_;
};

}  // namespace

std::unique_ptr<const Setting> make_helmholtz_setting(const SettingInputs& inputs) {
  return std::make_unique<HelmholtzSetting>(inputs);
}

}  // namespace pdeinv::server
