#include "core/setup/waves/derived_model.h"

#include <algorithm>

#include "core/setup/reject.h"
#include "core/setup/waves/derived_grid.h"
#include "core/setup/waves/layer_search.h"
#include "core/setup/waves/surface.h"

namespace pdeinv::setup {
namespace {

constexpr std::size_t kSearchedFrequencies = 7;

// Layers must explain this share of what random phases would leave.
constexpr double kLeastLayerGain = 0.05;

// The search takes time in proportion to its depth, so that is at most so many of the shortest
// wavelength.
constexpr double kMostSearchedWavelengths = 100;

// Layers that leave more of the phases' energy have not measured Q, so it is then inverted. Phases
// say little of it, and it must stay within a factor of its start to keep values that ground has.
constexpr double kMostLeftByKnownLoss = 0.5;
constexpr double kQualityRange = 4;

// Between m/s and the unit that the physics works in.
ModelUnit metres_per_second(const WaveKind& waves) {
  return waves.source ? ModelUnit{"m/s"} : ModelUnit{"m/s", 1e6, -2};
}

bool has_start(const WaveKind& waves) {
  return std::ranges::any_of(
      waves.speeds, [](const GivenParameter& speed) { return speed.initial.value->is_given(); });
}

// A model with a shape or a grid of its own says where the grid lies.
bool lacks_grid(const Job& job, const WaveKind& waves) {
  const auto is_placed = [](const Array& array) {
    return array.depths.empty() && (!array.shape.empty() || array.grid);
  };
  return (!job.grid || job.grid->shape.empty()) && !is_placed(job.model.initial) &&
         std::ranges::none_of(job.model.parameters,
                              [&](const auto& entry) { return is_placed(entry.second.initial); }) &&
         (!has_start(waves) || waves.speeds.back().initial.value->is_given());
}

// Stations on a grid that holds any position.
Stations unbounded_stations(const SurveyKeys& survey, std::size_t axes) {
  constexpr double kFar = 1e150;
  return {survey,
          Grid{std::vector<Index>(axes, 3), std::vector(axes, kFar), std::vector(axes, -kFar)}};
}

// A free surface lies at the grid's top, and a given profile hangs from it.
std::optional<double> highest_ground(const Job& job, const SurveySample& sample,
                                     const WaveKind& waves) {
  const bool has_profile = !job.model.initial.depths.empty() ||
                           std::ranges::any_of(job.model.parameters, [](const auto& entry) {
                             return !entry.second.initial.depths.empty();
                           });
  if (!waves.free_surface && !has_profile) return std::nullopt;
  const SurveyKeys& survey = job.survey;
  if (survey.topography.is_given()) {
    count_positions(survey.topography, "survey.topography", axis_names(2));
    return read_positions(survey.topography, "survey.topography", axis_names(2)).col(0).minCoeff();
  }
  return std::min({0.0, sample.sources.col(0).minCoeff(), sample.receivers.col(0).minCoeff()});
}

// m/s: the least of a start that is constant or layered.
double slowest_given(const WaveKind& waves) {
  const Located<Array>& key = waves.speeds.back().initial;
  const Array& array = *key.value;
  const Index count =
      array.value ? 1 : std::ssize(read_numbers(array, key.path)) / (array.is_complex ? 2 : 1);
  const Eigen::ArrayXd speeds = metres_per_second(waves).from_model(
      key.unit().to_model(read_finite_vector(array, key.path, count)));
  return (speeds > 0).select(speeds, INFINITY).minCoeff();
}

LayerSearchInputs layer_search_inputs(const Job& job, const WaveKind& waves, const Grid& grid,
                                      const PhaseSpeeds& speeds) {
  const Stations stations(job.survey, grid);
  LayerSearchInputs search{waves.source,
                           waves.free_surface,
                           grid.axes() == 3 ? Spreading::kPoint : job.survey.spreading,
                           stations.sources().col(0).array() - grid.origin[0],
                           stations.receivers().col(0).array() - grid.origin[0],
                           grid.end(0) - grid.origin[0],
                           speeds};
  const bool has_topography = job.survey.topography.is_given();
  if (grid.axes() != 2 ||
      !(has_topography || (waves.may_follow_stations && stand_on_the_ground(stations, grid))))
    return search;
  check_topography(job.survey, grid, true, "");
  const Vector ground =
      has_topography ? read_topography(job.survey, grid) : ground_through(stations, grid);
  search.source_depths = depths_under(ground, grid, stations.sources());
  search.receiver_depths = depths_under(ground, grid, stations.receivers());
  search.depth = grid.end(0) - ground.mean();
  return search;
}

std::vector<double> in_three_digits(std::vector<double> values) {
  for (double& value : values) value = std::stod(fmt::format("{:.3g}", value));
  return values;
}

// In the parameter's first unit, and within any bounds that it has.
Array layered_start(const GivenParameter& parameter, const WaveKind& waves,
                    const std::vector<double>& depths, const std::vector<double>& speeds) {
  const ModelUnit& unit = parameter.kind.units.front();
  const auto in_unit = [&](double m) { return unit.from_model(Vector::Constant(1, m))[0]; };
  std::vector<double> values;
  values.reserve(speeds.size());
  for (const double speed : speeds)
    values.push_back(in_unit(metres_per_second(waves).to_model(speed)));
  values = in_three_digits(values);
  if (const BoundsKeys* bounds = parameter.bounds.value) {
    const auto [low, high] =
        std::minmax({in_unit(parameter.bounds.unit().to_model(bounds->min.value_or(0))),
                     in_unit(parameter.bounds.unit().to_model(bounds->max.value_or(INFINITY)))});
    for (double& value : values) value = std::min(std::max(value, low), high);
  }
  return Array::profile(in_three_digits(depths), values, unit.name);
}

// Returns it in words.
std::string adopt_layers(const Layers& layers, const WaveKind& waves, Job& job) {
  // SH waves cannot tell a vp, and any that the job names is held.
  std::vector<double> p_speeds = layers.p_speeds;
  for (std::size_t i = p_speeds.size(); i < layers.speeds.size(); ++i)
    p_speeds.push_back(2 * layers.speeds[i]);
  std::vector<std::string> parts;
  for (const GivenParameter& speed : waves.speeds) {
    const bool is_slowest = &speed == &waves.speeds.back();
    const Array start =
        layered_start(speed, waves, layers.depths, is_slowest ? layers.speeds : p_speeds);
    parts.push_back(fmt::format("{} {:g}{}", speed.kind.name, fmt::join(start.content(), ", "),
                                start.unit == speed.kind.name ? "" : " " + start.unit));
    (job.model.parameters.empty() && !waves.source
         ? job.model.initial
         : job.model.parameters[speed.kind.name].initial) = start;
  }
  return fmt::format("{} at depths of {:g} m", fmt::join(parts, " and "),
                     fmt::join(in_three_digits(layers.depths), ", "));
}

// Returns it as a clause, or nothing if the job gets no Q.
std::string adopt_loss(const LayerFit& fit, const WaveKind& waves, Job& job) {
  // Scalar waves are often those of radar, whose loss is no Q.
  if (!waves.source || fit.layers.inverse_quality == 0) return "";
  // A study of a result names the quality that was guessed for it.
  if (const auto given = job.model.parameters.find("quality");
      given != job.model.parameters.end() &&
      (given->second.initial.is_given() || !given->second.at.is_given()))
    return "";
  const double start = std::round(1 / fit.layers.inverse_quality);
  ParameterKeys& quality = job.model.parameters["quality"];
  quality.initial = Array::constant(start);
  quality.hold = fit.misfit.unexplained <= kMostLeftByKnownLoss;
  if (quality.hold) return fmt::format(", with a held quality of {:g}", start);
  quality.bounds = BoundsKeys{.min = start / kQualityRange, .max = start * kQualityRange};
  return fmt::format(", with a guessed quality of {:g} that is inverted between {:g} and {:g}",
                     start, *quality.bounds->min, *quality.bounds->max);
}

}  // namespace

void derive_grid_and_start(const SettingInputs& inputs, const WaveKind& waves) {
  Job& job = inputs.job;
  const bool needs_grid = lacks_grid(job, waves);
  const bool needs_start = !has_start(waves);
  // Without measured waves, the job is refused for the keys that it lacks.
  const SurveyKeys& survey = job.survey;
  if (!(needs_grid || needs_start) || !inputs.has_data || !survey.data.content ||
      survey.baseline.is_given())
    return;
  const std::string& start_path = waves.speeds.back().initial.path;
  const GridKeys given = job.grid.value_or(GridKeys());
  const std::size_t axes = survey.receivers.columns.size() == 3 ? 3 : 2;
  const SurveySample sample(job, unbounded_stations(survey, axes), kSearchedFrequencies);
  if (needs_start && waves.source &&
      std::ranges::count(sample.components, Component::kPressure) > 0)
    reject(start_path,
           "missing; a start is found only for geophones on land, so give one with its water");
  std::optional<PhaseSpeeds> speeds = measure_phase_speeds(sample);
  if (!speeds) {
    reject(needs_start ? start_path : "grid.shape",
           "missing, and the data show no waves to choose it by; give it, or check the stations' "
           "positions and the frequencies");
  }
  const double hertz = sample.frequencies.back().hertz;
  const auto choose_grid = [&](GridKeys keys, double slowest) {
    PhaseSpeeds own = *speeds;
    own.shortest_wavelength = std::min(own.shortest_wavelength, slowest / hertz);
    for (const auto& [key, list] :
         {std::pair{"grid.spacing", &given.spacing}, {"grid.origin", &given.origin}}) {
      if (!list->empty() && list->size() != axes)
        reject(key, "has {} entries; give one for each of {} axes", list->size(), axes);
    }
    job.grid = needs_grid
                   ? derive_grid(std::move(keys), sample, own, highest_ground(job, sample, waves))
                   : keys;
    return read_grid(*job.grid, axis_names(static_cast<int>(axes)));
  };
  Grid grid = choose_grid(given, needs_start ? INFINITY : slowest_given(waves));
  std::string start;
  if (needs_start) {
    LayerSearchInputs search = layer_search_inputs(job, waves, grid, *speeds);
    const double deepest = kMostSearchedWavelengths * speeds->shortest_wavelength;
    if (std::max(search.source_depths.maxCoeff(), search.receiver_depths.maxCoeff()) > deepest)
      reject(start_path,
             "missing, and stations lie more than {:g} wavelengths down, which is too deep to "
             "search for one; give it",
             kMostSearchedWavelengths);
    search.depth = std::min(search.depth, deepest);
    const LayerFit fit = search_layers(sample, search);
    if (!(fit.misfit.unexplained < (1 - kLeastLayerGain) * fit.misfit.chance))
      reject(start_path,
             "missing, and no layered earth fits the data; give it, or check the stations' "
             "positions and the physics");
    // The layers hang from the grid's top, which must stay where it is.
    grid =
        choose_grid({given.shape, given.spacing, grid.origin}, std::ranges::min(fit.layers.speeds));
    const std::string layers = adopt_layers(fit.layers, waves, job);
    start = fmt::format(
        "the job has no model, so it starts from the layers that best fit the traces, leaving "
        "{} of their phases unexplained: {}{}; {} changes that",
        format_percent(std::sqrt(fit.misfit.unexplained)), layers, adopt_loss(fit, waves, job),
        start_path);
  }
  if (needs_grid) {
    inputs.warn(
        fmt::format("the grid follows from the stations and their waves of {:.3g} to {:.3g} m/s: "
                    "shape {}, spacing [{:g}] m and origin [{:.8g}] m; the key grid changes that",
                    speeds->slowest, speeds->fastest, format_shape(grid.shape),
                    fmt::join(grid.spacing, ", "), fmt::join(grid.origin, ", ")));
  }
  if (needs_start) inputs.warn(start);
}

}  // namespace pdeinv::setup
