#include "core/setup/waves/wave_setting.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

constexpr double kLightSpeed = 299'792.458;  // km/s
constexpr double kFoot = 0.3048;             // Metres.
// A change that smoothing over this many wavelengths halves is finer than waves resolve.
constexpr double kRoughWavelengths = 0.12;

// In m/s.
double speed_of(double squared_slowness) { return 1000 / std::sqrt(squared_slowness); }
double typical_speed(const Vector& m) { return 1000 / m.cwiseSqrt().mean(); }

ModelReader read_wave_model(const SettingInputs& inputs, const std::vector<ParameterKind>& others) {
  const std::string internal = "s^2/km^2";
  std::vector<ParameterKind> kinds{{"vp",
                                    {{"m/s", 1e6, -2},
                                     {"km/s", 1, -2},
                                     {"ft/s", 1e6 / (kFoot * kFoot), -2},
                                     {internal},
                                     {"s^2/m^2", 1e6}},
                                    internal,
                                    true},
                                   {"permittivity",
                                    {{"permittivity", 1 / (kLightSpeed * kLightSpeed), 1, true}},
                                    internal,
                                    true}};
  kinds.insert(kinds.end(), others.begin(), others.end());
  Job& job = inputs.job;
  std::vector<GivenParameter> parameters = find_parameters(job, kinds);
  GridKeys& keys =
      span_model(job.grid ? *job.grid : job.grid.emplace(), shaped_initial(parameters));
  return {job.model, std::move(parameters),
          read_grid(keys, axis_names(keys.shape.size() == 3 ? 3 : 2)), inputs.has_data};
}

}  // namespace

bool are_radio_waves(const Vector& m) {
  constexpr double kHighestIndex = 12;  // Of refraction; that of water is 9.
  return speed_of(m.maxCoeff()) >= 1000 * kLightSpeed / kHighestIndex &&
         speed_of(m.minCoeff()) <= 1000 * kLightSpeed * 1.01;
}

WaveSetting::WaveSetting(const SettingInputs& inputs, const std::vector<ParameterKind>& others)
    : inputs_(inputs),
      defaults_(inputs.defaults.waves),
      model_(read_wave_model(inputs, others)),
      stations_(inputs.job.survey, model_.grid()) {}

ParameterKind WaveSetting::density_kind() {
  return {"density", {{"kg/m^3"}, {"g/cm^3", 1000}}, "kg/m^3"};
}

double WaveSetting::highest_speed() const { return speed_of(model_.initial(0).minCoeff()); }

int WaveSetting::complete_layer_cells(std::optional<int>& cells, const std::string& path) const {
  if (!cells) cells = grid().axes() == 3 ? defaults_.layer_cells_3d : defaults_.layer_cells_2d;
  if (*cells < kSincRadius || *cells > 500)
    reject(path, "is {}; give a number from {} to 500", *cells, kSincRadius);
  return *cells;
}

std::vector<std::string> WaveSetting::review_waves(ProblemScales& scales, double hertz, int needed,
                                                   bool free_surface) const {
  const Vector& m = model_.space()->parameters().front().initial;
  scales.speed = typical_speed(m);
  std::vector<std::string> warnings;
  const double slowest = speed_of(m.maxCoeff());
  const double fastest = speed_of(m.minCoeff());
  const double points = slowest / hertz / std::ranges::max(grid().spacing);
  if (points < needed) {
    warnings.push_back(
        fmt::format("only {:.3g} points per wavelength at {}, where this stencil needs {}; "
                    "use a spacing of at most {:.3g} m, or lower frequencies",
                    points, format_hertz(hertz), needed, slowest / hertz / needed));
  }
  // Sound lies between loose soil and diamond.
  if (!(slowest >= 40 && fastest <= 20'000) && !are_radio_waves(m)) {
    const Located<Array>& initial = model_.parameters().front().initial;
    warnings.push_back(fmt::format(
        "{} means speeds from {:.4g} to {:.4g} m/s, which is implausible; is its unit really {}?",
        initial.path, slowest, fastest, initial.value->unit));
  }
  for (const Positions& all : {stations_.sources(), stations_.receivers()}) {
    if (!free_surface || all.col(0).minCoeff() > grid().origin[0] + 1e-6 * grid().spacing[0])
      continue;
    warnings.emplace_back(
        "some sources or receivers lie on the free surface, where the field is zero; give their "
        "depth");
    break;
  }
  return warnings;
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
  const double wavelength = typical_speed(model_.space()->values(m, 0)) / hertz;
  // Waves tell of wavenumbers up to twice their own, in every direction.
  const double unit_ball = std::numbers::pi * (grid().axes() == 3 ? 4.0 / 3 : 1);
  return {.sources = stations_.sources(),
          .receivers = stations_.receivers(),
          .highest_frequency = hertz,
          .resolution = {"a wavelength", wavelength, kRoughWavelengths * wavelength},
          .resolvable_cells = static_cast<double>(grid().size()) * grid().cell_volume() *
                              unit_ball * std::pow(2 / wavelength, grid().axes()),
          .has_phase = true,
          .may_hide_trends = true};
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
