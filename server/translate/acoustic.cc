#include "core/physics/acoustic/acoustic.h"

#include <numbers>

#include "server/error.h"
#include "server/translate/traces.h"
#include "server/translate/wave_setting.h"

namespace pdeinv::server {
namespace {

constexpr double kMaxSteps = 1e7;

class AcousticSetting final : public WaveSetting {
 public:
  explicit AcousticSetting(const SettingInputs& inputs)
      : WaveSetting(inputs.spec),
        options_(*inputs.spec.mutable_physics()->mutable_acoustic()),
        traces_(inputs, sources_, receivers_) {
    if (traces_.wavelets().size() == 0 && !inputs.has_data)
      reject("survey", "a simulation needs wavelet or peak_frequency");
    if (200 * static_cast<double>(grid_.size()) > inputs.memory_bytes) {
      fail(Fault::kExhausted,
           "grid.shape: its fields alone need more than the server's --memory; coarsen the grid");
    }
    hertz_ = traces_.highest_frequency();
    options_.set_layer_cells(layer_cells(
        options_.has_layer_cells() ? std::optional(options_.layer_cells()) : std::nullopt,
        path("layer_cells")));
    choose_max_speed(inputs.arrays);
    choose_time_step();
    memory_bytes_ = stored_field_bytes(
        options_.has_stored_field_bytes() ? std::optional(options_.stored_field_bytes())
                                          : std::nullopt,
        path("stored_field_bytes"), without_stations().replay_sizes(), inputs);
  }

  Workload workload() const override {
    const Replay::Sizes sizes = without_stations().replay_sizes();
    const auto steps = static_cast<double>(sizes.steps);
    const auto nodes = static_cast<double>(sizes.frame);
    const auto receivers = static_cast<double>(receivers_);
    return {.sources = static_cast<double>(sources_),
            .receivers = receivers,
            .unknowns = nodes / 4,
            .stepping = {.samples = static_cast<double>(traces_.sampling().samples),
                         .work = 3 * grid_.axes() * steps * nodes,
                         .bytes = sizeof(double) * (3 * static_cast<double>(sizes.state) +
                                                    5 * nodes + 3 * steps * receivers),
                         .replay_bytes = Replay::bytes(sizes, memory_bytes_)}};
  }

  bool is_for_measured_data() const override { return true; }

  std::vector<std::string> review(const Vector& m, ArrayReader& arrays) const override {
    std::vector<std::string> warnings = review_waves(m, hertz_, 4, options_.free_surface(), arrays);
    if (hertz_ * traces_.sampling().interval > 0.25) {
      warnings.push_back(
          fmt::format("energy reaches {:.3g} Hz, over half the Nyquist frequency, where resampling "
                      "is inexact; sample more finely",
                      hertz_));
    }
    return warnings;
  }

  // A speed that model.bounds also stops at is the user's own choice.
  std::vector<std::string> review_result(const Vector& m) const override {
    const Index capped = (m.array() <= 1e6 / std::pow(options_.max_speed(), 2)).count();
    if (capped == 0 || options_.max_speed() >= bounding_speed() * (1 - 1e-12)) return {};
    return {fmt::format(
        "{} cells have reached {:.6g} m/s, the highest speed that the time step allows; "
        "raise physics.acoustic.max_speed",
        capped, options_.max_speed())};
  }

  std::unique_ptr<Observations> observe(const Observations::Inputs& inputs) const override {
    const auto make = [this, &arrays = inputs.arrays] {
      Acoustic acoustic = without_stations();
      acoustic.sources = read_sources(arrays);
      acoustic.receivers = read_receivers(arrays);
      return make_evolution(std::move(acoustic));
    };
    // A Ricker wavelet has 99% of its energy below about twice its peak.
    return observe_traces(inputs, {traces_, make, ricker(hertz_ / 2, traces_.sampling()), hertz_,
                                   1e6 / std::pow(options_.max_speed(), 2)});
  }

 private:
  static std::string path(const char* key) { return std::string("physics.acoustic.") + key; }

  Acoustic without_stations() const {
    return {.stepper = {grid_,
                        {options_.free_surface(), options_.layer_cells(), options_.max_speed(),
                         hertz_, options_.time_step()}},
            .grid = grid_,
            .sampling = traces_.sampling(),
            .memory_bytes = memory_bytes_};
  }

  // The highest that model.bounds allows.
  double bounding_speed() const {
    if (!model_.has_bounds()) return INFINITY;
    const v1::Bounds& bounds = model_.bounds();
    const ModelUnit given = unit(bounds.unit(), "model.bounds.unit");
    const double end = given.exponent == 1 ? bounds.min() : bounds.max();
    if (!(end > 0 && std::isfinite(end))) return INFINITY;
    return 1000 / std::sqrt(given.to_model(Vector::Constant(1, end))[0]);
  }

  void choose_max_speed(ArrayReader& arrays) {
    const double fastest = highest_speed(arrays);
    if (!options_.has_max_speed()) {
      // Rounded up, so that it is the same for all nearby models.
      const double ample = std::exp2(std::ceil(4 * std::log2(1.25 * fastest)) / 4);
      options_.set_max_speed(std::isinf(bounding_speed()) ? ample
                                                          : std::max(fastest, bounding_speed()));
    }
    if (!(options_.max_speed() >= fastest * (1 - 1e-12)) || std::isinf(options_.max_speed())) {
      reject(path("max_speed"), "is {} m/s, and model.initial reaches {:.6g}", options_.max_speed(),
             fastest);
    }
  }

  // Leapfrog steps make waves faster by (ωΔt)²/24, which this keeps to a thousandth.
  void choose_time_step() {
    const double stable = 0.95 * WaveStepper::stability_limit(grid_, options_.max_speed());
    if (!options_.has_time_step())
      options_.set_time_step(std::min(stable, 0.155 / (2 * std::numbers::pi * hertz_)));
    if (!(options_.time_step() > 0 && options_.time_step() <= stable)) {
      reject(path("time_step"), "is {} s; up to {:.4g} s is stable at {:.6g} m/s",
             options_.time_step(), stable, options_.max_speed());
    }
    const double steps =
        traces_.sampling().time(traces_.sampling().samples - 1) / options_.time_step();
    if (steps > kMaxSteps) {
      reject(path("time_step"),
             "the traces would take {:.3g} steps, and the limit is {:g}; check the units of model, "
             "grid and sample_interval",
             steps, kMaxSteps);
    }
  }

  v1::Acoustic& options_;
  TraceReader traces_;
  double hertz_ = 0;
  double memory_bytes_ = INFINITY;
};

}  // namespace

std::unique_ptr<const Setting> make_acoustic_setting(const SettingInputs& inputs) {
  return std::make_unique<AcousticSetting>(inputs);
}

}  // namespace pdeinv::server
