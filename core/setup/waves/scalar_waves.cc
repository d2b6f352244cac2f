#include "core/setup/waves/scalar_waves.h"

#include <algorithm>
#include <cmath>

#include "core/setup/reject.h"
#include "core/setup/waves/surface.h"

namespace pdeinv::setup {
namespace {

constexpr double kLightSpeed = 299'792.458;  // km/s

double speed_of(double squared_slowness) { return 1000 / std::sqrt(squared_slowness); }

}  // namespace

std::vector<ParameterKind> scalar_wave_kinds(const std::vector<ParameterKind>& others) {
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
  return kinds;
}

Vector scalar_speeds(const Vector& m) { return m.unaryExpr(&speed_of); }

double typical_scalar_speed(const Vector& m) { return 1000 / m.cwiseSqrt().mean(); }

bool are_radio_waves(const Vector& m) {
  constexpr double kHighestIndex = 12;  // Of refraction; that of water is 9.
  return speed_of(m.maxCoeff()) >= 1000 * kLightSpeed / kHighestIndex &&
         speed_of(m.minCoeff()) <= 1000 * kLightSpeed * 1.01;
}

int complete_layer_cells(std::optional<int>& cells, const std::string& path, const Grid& grid,
                         const WaveDefaults& defaults) {
  if (!cells) cells = grid.axes() == 3 ? defaults.layer_cells_3d : defaults.layer_cells_2d;
  if (*cells < kSincRadius || *cells > 500)
    reject(path, "is {}; give a number from {} to 500", *cells, kSincRadius);
  return *cells;
}

void review_sampling(const ModelReader& model, double hertz, int needed, Warnings& warnings) {
  const double slowest = speed_of(model.space()->parameters().front().initial.maxCoeff());
  const double points = slowest / hertz / std::ranges::max(model.grid().spacing);
  if (!(points < needed)) return;
  warnings.push_back(
      fmt::format("only {:.3g} points per wavelength at {}, where this stencil needs {}; "
                  "use a spacing of at most {:.3g} m, or lower frequencies",
                  points, format_hertz(hertz), needed, slowest / hertz / needed));
}

// Sound lies between loose soil and diamond.
void review_speeds(const ModelReader& model, Warnings& warnings) {
  const Vector& m = model.space()->parameters().front().initial;
  const double slowest = speed_of(m.maxCoeff());
  const double fastest = speed_of(m.minCoeff());
  if ((slowest >= 40 && fastest <= 20'000) || are_radio_waves(m)) return;
  const Located<Array>& initial = model.parameters().front().initial;
  warnings.push_back(fmt::format(
      "{} means speeds from {:.4g} to {:.4g} m/s, which is implausible; is its unit really {}?",
      initial.path, slowest, fastest, initial.value->unit));
}

void review_free_surface(const Stations& stations, const Grid& grid, const Vector& ground,
                         bool is_inversion, Warnings& warnings) {
  const Vector surface = ground.size() > 0 ? ground : level_ground(grid);
  bool has_some_on_it = false;
  for (const auto& [name, points] :
       {std::pair{"sources", stations.sources()}, {"receivers", stations.receivers()}}) {
    const Eigen::ArrayX<bool> is_on_it =
        depths_under(surface, grid, points) <= 1e-6 * grid.spacing[0];
    has_some_on_it = has_some_on_it || is_on_it.any();
    if (!is_on_it.all() || !is_inversion) continue;
    reject(fmt::format("survey.{}", name),
           "all lie on the free surface, where the field is zero; give their depth, for shot "
           "records by read.source_z and read.receiver_z, or use physics.elastic for geophones");
  }
  if (has_some_on_it) {
    warnings.emplace_back(
        "some sources or receivers lie on the free surface, where the field is zero; give their "
        "depth");
  }
  if (ground.size() > 0 || grid.axes() != 2 || !stand_on_the_ground(stations, grid)) return;
  const Vector line = ground_through(stations, grid);
  if (line.maxCoeff() - line.minCoeff() <= grid.spacing[0]) return;
  warnings.push_back(fmt::format(
      "the free surface is level at z = {:g} m, but the stations seem to follow the ground, from "
      "z = {:.5g} to {:.5g} m; use physics.elastic, or helmholtz with survey.topography and the "
      "stations buried under it",
      grid.origin[0], line.minCoeff(), line.maxCoeff()));
}

}  // namespace pdeinv::setup
