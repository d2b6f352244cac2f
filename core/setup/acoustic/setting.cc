#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/physics/acoustic/acoustic.h"
#include "core/physics/acoustic/density.h"
#include "core/setup/reject.h"
#include "core/setup/traces.h"
#include "core/setup/waves/recipes.h"
#include "core/setup/waves/scalar_waves.h"
#include "core/setup/waves/wave_setting.h"

namespace pdeinv::setup {
namespace {

constexpr double kMaxSteps = 1e7;
constexpr int kPointsForEighthOrder = 4;   // In a wavelength.
constexpr double kStabilityMargin = 0.95;  // The share of the longest stable step that is allowed.

class AcousticSetting final : public WaveSetting {
 public:
  AcousticSetting(AcousticKeys& keys, const SettingInputs& inputs)
      : WaveSetting(inputs, scalar_wave_kinds({density_kind()})),
        keys_(keys),
        traces_(inputs, stations_.source_count(), stations_.receiver_count()) {
    if (traces_.wavelets().size() == 0 && !inputs.has_data)
      reject("survey", "a simulation needs wavelet or peak_frequency");
    if (200 * static_cast<double>(grid().size()) > inputs.memory_bytes) {
      refuse_size(
          "grid.shape: its fields alone need more than the server's --memory; coarsen the grid");
    }
    options_.free_surface = keys_.free_surface;
    options_.margin_cells = has_density() ? LiouvilleTransform::kMarginCells : 0;
    options_.highest_frequency = traces_.highest_frequency();
    options_.layer_cells =
        complete_layer_cells(keys_.layer_cells, path("layer_cells"), grid(), defaults_);
    options_.max_speed = complete_max_speed();
    options_.time_step = complete_time_step();
    model_.raise_first_limit(least_model());
    memory_bytes_ = stored_field_bytes(keys_.stored_field_bytes, path("stored_field_bytes"),
                                       without_stations().replay_sizes(), inputs);
  }

  Abilities abilities() const override { return Abilities::of_time_stepping(); }

  Workload workload() const override {
    const Replay::Sizes sizes = without_stations().replay_sizes();
    const auto steps = static_cast<double>(sizes.steps);
    const auto nodes = static_cast<double>(sizes.frame);
    const auto receivers = static_cast<double>(stations_.receiver_count());
    const double fields = has_density() ? 15 : 5;  // Beside the states.
    return {.sources = static_cast<double>(stations_.source_count()),
            .receivers = receivers,
            .unknowns = nodes / 4,
            .stepping = {.samples = static_cast<double>(traces_.sampling().samples),
                         .work = 3 * grid().axes() * steps * nodes,
                         .bytes = sizeof(double) * (3 * static_cast<double>(sizes.state) +
                                                    fields * nodes + 3 * steps * receivers),
                         .replay_bytes = Replay::bytes(sizes, memory_bytes_)}};
  }

  std::unique_ptr<Observations> observe() const override {
    const auto make = [this] {
      Acoustic acoustic = without_stations();
      acoustic.sources = stations_.sources();
      acoustic.receivers = stations_.receivers();
      return make_evolution(std::move(acoustic));
    };
    // A Ricker wavelet has 99% of its energy below about twice its peak.
    const double hertz = options_.highest_frequency;
    return observe_traces(
        {traces_, model_, &stations_, make, ricker(hertz / 2, traces_.sampling()), hertz});
  }

  std::vector<std::string> review(ProblemScales& scales) const override {
    if (has_density()) check_density_contrast();
    const double hertz = options_.highest_frequency;
    scales.speed = typical_speed(model_.space()->initial());
    Warnings warnings;
    review_sampling(model_, hertz, kPointsForEighthOrder, warnings);
    review_speeds(model_, warnings);
    if (keys_.free_surface) review_free_surface(stations_, grid(), {}, inputs_.has_data, warnings);
    if (hertz * traces_.sampling().interval > 0.25) {
      warnings.push_back(
          fmt::format("energy reaches {:.3g} Hz, over half the Nyquist frequency, where resampling "
                      "is inexact; sample more finely",
                      hertz));
    }
    return warnings;
  }

  std::vector<Method> follow_recipe(const Job& job, const ProblemScales& scales) const override {
    if (job.recipe == Recipe::kPoorStart)
      reject("recipe", "poor_start needs the frequency domain; use physics.helmholtz, or sweep");
    if (!job.method.low_pass) return RecipeBuilder(job.method, scales, defaults_).widen_band();
    if (job.recipe) reject("recipe", "sweep chooses method.low_pass itself; give only one of them");
    return {job.method};
  }

  Method other_defaults(const Method& given, const ProblemScales& scales) const override {
    return overridden(time_stepping_defaults(given, scales, inputs_.defaults.method),
                      WaveSetting::other_defaults(given, scales));
  }

  std::vector<std::string> review_result(std::span<const Stage> /*stages*/,
                                         const RunState& state) const override {
    const Vector& m = state.model;
    std::vector<std::string> warnings;
    if (const auto warning = review_speed_limit(m)) warnings.push_back(*warning);
    if (const auto warning = review_density_limit(m)) warnings.push_back(*warning);
    return warnings;
  }

  Remedies remedies() const override {
    Remedies own = WaveSetting::remedies();
    own.for_a_poor_start = "a lower method.low_pass at first, formulation penalty";
    own.for_outliers = "leave them out with survey.weights";
    own.other_bounds = path("max_speed");
    return own;
  }

 private:
  static std::string path(const char* key) { return std::string("physics.acoustic.") + key; }

  bool has_density() const { return model_.parameters().size() > 1; }
  double least_model() const { return 1e6 / std::pow(options_.max_speed, 2); }

  SourceEstimation default_estimation(const Method& /*given*/) const override {
    return SourceEstimation::kPerFrequency;
  }

  double highest_frequency(const Stage& stage) const override {
    const double corner = stage.selection.band.high;
    return std::min<double>(options_.highest_frequency, corner > 0 ? corner : INFINITY);
  }

  double typical_speed(const Vector& m) const override {
    return typical_scalar_speed(model_.space()->values(m, 0));
  }

  Acoustic without_stations() const {
    return {.stepper = {grid(), options_},
            .grid = grid(),
            .sampling = traces_.sampling(),
            .memory_bytes = memory_bytes_,
            .takes_density = has_density()};
  }

  // A speed that the bounds also stop at is the user's own choice.
  std::optional<std::string> review_speed_limit(const Vector& m) const {
    if (model_.parameters().front().is_held) return {};
    const Index capped = (model_.values(m, 0).array() <= least_model()).count();
    if (capped == 0 || options_.max_speed >= bounding_speed() * (1 - 1e-12)) return {};
    return fmt::format(
        "{} cells have reached {:.6g} m/s, the highest speed that the time step allows; "
        "raise physics.acoustic.max_speed",
        capped, options_.max_speed);
  }

  // No box describes this limit, so a step that crosses it is shortened in every parameter.
  std::optional<std::string> review_density_limit(const Vector& m) const {
    constexpr double kMost = LiouvilleTransform::kMostContrast;
    constexpr double kNearShare = 0.95;
    if (!has_density() || model_.parameters().back().is_held) return {};
    const auto [least, greatest] = model_.limits(1);
    const Vector density = model_.values(m, 1);
    const double contrast = density.maxCoeff() / density.minCoeff();
    if (greatest <= kMost * least || contrast < kNearShare * kMost) return {};
    return fmt::format(
        "the density spans a factor of {:.3g}, and the time domain's limit of {:g} may have "
        "stalled the run; give {} within that factor of each other",
        contrast, kMost, model_.parameters().back().bounds.path);
  }

  void check_density_contrast() const {
    const Vector& density = model_.space()->parameters().back().initial;
    const double contrast = density.maxCoeff() / density.minCoeff();
    if (contrast <= LiouvilleTransform::kMostContrast) return;
    reject(model_.parameters().back().initial.path,
           "spans a factor of {:.3g}, and the time domain is stable up to {:g}; model air by "
           "free_surface, or use physics.helmholtz",
           contrast, LiouvilleTransform::kMostContrast);
  }

  // The highest that the bounds allow.
  double bounding_speed() const {
    const double least = model_.limits(0)[0];
    return least > 0 ? 1000 / std::sqrt(least) : INFINITY;
  }

  double complete_max_speed() {
    const double fastest = scalar_speeds(model_.initial(0)).maxCoeff();
    if (!keys_.max_speed) {
      // Rounded up, so that it is the same for all nearby models.
      const double ample =
          std::exp2(std::ceil(4 * std::log2(defaults_.speed_headroom * fastest)) / 4);
      keys_.max_speed = std::isinf(bounding_speed()) ? ample : std::max(fastest, bounding_speed());
    }
    const double speed = *keys_.max_speed;
    if (!(speed >= fastest * (1 - 1e-12)) || std::isinf(speed)) {
      reject(path("max_speed"), "is {} m/s, and {} reaches {:.6g}", speed,
             model_.parameters().front().initial.path, fastest);
    }
    return speed;
  }

  double complete_time_step() {
    const double stable = kStabilityMargin *
                          WaveStepper::stability_limit(grid(), options_.max_speed) /
                          std::sqrt(has_density() ? LiouvilleTransform::kMostStiffening : 1);
    const double step = keys_.time_step.value_or(std::min(
        stable, defaults_.radians_per_step / (2 * std::numbers::pi * options_.highest_frequency)));
    keys_.time_step = step;
    if (!(step > 0 && step <= stable)) {
      reject(path("time_step"), "is {} s; up to {:.4g} s is stable at {:.6g} m/s", step, stable,
             options_.max_speed);
    }
    const double steps = traces_.sampling().time(traces_.sampling().samples - 1) / step;
    if (steps > kMaxSteps) {
      reject(path("time_step"),
             "the traces would take {:.3g} steps, and the limit is {:g}; check the units of model, "
             "grid and sample_interval",
             steps, kMaxSteps);
    }
    return step;
  }

  AcousticKeys& keys_;
  TraceReader traces_;
  WaveStepper::Options options_;
  double memory_bytes_ = INFINITY;
};

}  // namespace

std::unique_ptr<const Setting> make_setting(AcousticKeys& keys, const SettingInputs& inputs) {
  return std::make_unique<AcousticSetting>(keys, inputs);
}

}  // namespace pdeinv::setup
