#include "server/translate/wave_setting.h"

#include "server/error.h"
#include "server/translate/model.h"

namespace pdeinv::server {
namespace {

constexpr double kLightSpeed = 299'792.458;  // km/s

}  // namespace

WaveSetting::WaveSetting(v1::JobSpec& spec)
    : GridSetting(spec, axis_names(grid_with_defaults(spec).shape_size() == 3 ? 3 : 2)),
      model_(*spec.mutable_model()) {}

ModelUnit WaveSetting::unit(const std::string& text, const std::string& path) const {
  return choose_unit(text, path,
                     {{"m/s", 1e6, -2},
                      {"km/s", 1, -2},
                      {"ft/s", 1e6 / (0.3048 * 0.3048), -2},
                      {internal_unit(), 1, 1},
                      {"s^2/m^2", 1e6, 1},
                      {"permittivity", 1 / (kLightSpeed * kLightSpeed), 1}});
}

double WaveSetting::wavelength(const Vector& m, double hertz) const {
  return 1000 / m.cwiseSqrt().mean() / hertz;
}

double WaveSetting::highest_speed(ArrayReader& arrays) const {
  return 1000 / std::sqrt(ModelReader(model_, *this, arrays, true).initial().minCoeff());
}

int WaveSetting::layer_cells(std::optional<int> given, const std::string& path) const {
  const int cells = given.value_or(grid_.axes() == 3 ? 8 : 12);
  if (cells < kSincRadius || cells > 500)
    reject(path, "is {}; give a number from {} to 500", cells, kSincRadius);
  return cells;
}

std::vector<std::string> WaveSetting::review_waves(const Vector& m, double hertz, int needed,
                                                   bool free_surface, ArrayReader& arrays) const {
  std::vector<std::string> warnings;
  const double slowest = 1000 / std::sqrt(m.maxCoeff());
  const double fastest = 1000 / std::sqrt(m.minCoeff());
  const double points = slowest / hertz / std::ranges::max(grid_.spacing);
  if (points < needed) {
    warnings.push_back(
        fmt::format("only {:.3g} points per wavelength at {:.4g} Hz, where this stencil needs {}; "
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
    if (!free_surface || all.col(0).minCoeff() > grid_.origin[0] + 1e-6 * grid_.spacing[0])
      continue;
    warnings.emplace_back(
        "some sources or receivers lie on the free surface, where the field is zero; give their "
        "depth");
    break;
  }
  return warnings;
}

}  // namespace pdeinv::server
