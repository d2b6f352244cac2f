#include "core/setup/waves/wave_setting.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

// A change that smoothing over this many wavelengths halves is finer than waves resolve.
constexpr double kRoughWavelengths = 0.12;

ModelReader read_wave_model(const SettingInputs& inputs, const std::vector<ParameterKind>& kinds,
                            std::function<Vector()> ground) {
  Job& job = inputs.job;
  std::vector<GivenParameter> parameters = find_parameters(job, kinds);
  GridKeys& keys =
      span_model(job.grid ? *job.grid : job.grid.emplace(), shaped_initial(parameters));
  return {job.model, std::move(parameters),
          read_grid(keys, axis_names(keys.shape.size() == 3 ? 3 : 2)), inputs.has_data,
          std::move(ground)};
}

}  // namespace

WaveSetting::WaveSetting(const SettingInputs& inputs, const std::vector<ParameterKind>& kinds)
    : inputs_(inputs),
      defaults_(inputs.defaults.waves),
      model_(read_wave_model(inputs, kinds, [this] { return ground(); })),
      stations_(inputs.job.survey, model_.grid()) {}

ParameterKind WaveSetting::density_kind() {
  return {"density", {{"kg/m^3"}, {"g/cm^3", 1000}}, "kg/m^3"};
}

ParameterKind WaveSetting::quality_kind() {
  // No survey tells a higher Q from no loss at all. Stored jobs depend on this number.
  constexpr double kHighestQuality = 1e4;
  return {.name = "quality",
          .units = {{"", 1, -1, true}},
          .internal_unit = "1/Q",
          .lowest = -HUGE_VAL,
          .floor = 1 / kHighestQuality,
          .size = [](const Vector& /*first*/, const Vector& /*own*/) { return 1; }};
}

Method WaveSetting::other_defaults(const Method& given, const ProblemScales& scales) const {
  const double hertz = given.frequencies.empty() ? given.low_pass.value_or(scales.highest_frequency)
                                                 : std::ranges::max(given.frequencies);
  // All-at-once has no source weights to eliminate, and no gradients to make pairs from.
  const bool eliminates_fields = given.formulation != FormulationKind::kAllAtOnce;
  return {
      .source_estimation = eliminates_fields && !scales.knows_sources ? default_estimation(given)
                                                                      : SourceEstimation::kNone,
      .preconditioner = given.uses_cg() && eliminates_fields ? Preconditioning::kLbfgs
                                                             : Preconditioning::kSmoothedDiagonal,
      .smoothing_length = {defaults_.smoothing_wavelengths * scales.speed / hertz}};
}

SurveyFacts WaveSetting::facts(std::span<const Stage> stages, const Vector& m) const {
  double hertz = 0;
  for (const Stage& stage : stages) hertz = std::max(hertz, highest_frequency(stage));
  const double wavelength = typical_speed(m) / hertz;
  // Waves tell of wavenumbers up to twice their own, in every direction.
  const double unit_ball = std::numbers::pi * (grid().axes() == 3 ? 4.0 / 3 : 1);
  return {.sources = stations_.sources(),
          .receivers = stations_.receivers(),
          .highest_frequency = hertz,
          .resolution = {"a wavelength", wavelength, kRoughWavelengths * wavelength},
          .resolvable_cells = static_cast<double>(grid().size()) * grid().cell_volume() *
                              unit_ball * std::pow(2 / wavelength, grid().axes()),
          .has_phase = true,
          .may_hide_trends = true,
          .receiver_groups = stations_.receiver_groups()};
}

Remedies WaveSetting::remedies() const {
  return {.for_the_physics =
              "the stations' positions, free_surface, attenuation, and whether the records are "
              "elastic or from point sources",
          .for_roughness =
              "raise method.relative_total_variation or method.smoothing_length, or "
              "take fewer iterations"};
}

}  // namespace pdeinv::setup
