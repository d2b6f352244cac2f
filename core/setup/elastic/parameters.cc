#include "core/setup/elastic/parameters.h"

#include <algorithm>
#include <cmath>

#include "core/setup/reject.h"
#include "core/setup/waves/wave_setting.h"

namespace pdeinv::setup {
namespace {

// m/s. Rock lies between soft mud and diamond.
constexpr double kLeastVs = 10;
constexpr double kLeastVp = 40;
constexpr double kMostSpeed = 20'000;

// Stored jobs depend on the numbers from here on.
// kg/m³, where the job gives no density.
constexpr double kRockDensity = 2000;
constexpr double kWaterDensity = 1000;
// Iterates stop at this vp/vs, a little short of √(4/3) = 1.155, where the bulk modulus vanishes.
constexpr double kLeastSpeedRatio = 1.2;
// Without bounds, a speed or density stays within this factor of its initial value.
constexpr double kMostChange = 5;

ParameterKind speed_kind(const char* name, bool is_first) {
  return {name,
          {{"m/s"},
           {"km/s", 1000},
           {"ft/s", kFoot},
           {"s^2/km^2", 1000, ModelUnit::kSlownessSquared},
           {"s^2/m^2", 1, ModelUnit::kSlownessSquared}},
          "m/s",
          is_first};
}

std::vector<ParameterKind> elastic_kinds(const ModelKeys& model, bool is_sh) {
  const bool has_vp = !is_sh || model.parameters.contains("vp") ||
                      (model.parameters.contains("vs") && model.initial.is_given());
  ParameterKind vs = speed_kind("vs", !has_vp);
  vs.units.resize(3);  // Water has no slowness.
  vs.sign = Sign::kPositiveOrAbsent;
  vs.lowest = -HUGE_VAL;
  std::vector kinds{vs, WaveSetting::density_kind(), WaveSetting::quality_kind()};
  if (has_vp) kinds.insert(kinds.begin(), speed_kind("vp", true));

  return kinds;
}

void check_speeds(const ModelReader& model, const char* name, const Stratum::Mask& used,
                  double least) {
  const Located<Array>& key = model.find(name)->initial;
  const Eigen::ArrayXd speeds = initial_values(model, name);
  Index cell = 0;
  if (!(used && (speeds < least || speeds > kMostSpeed)).maxCoeff(&cell)) return;
  reject(
      key.path,
      "means {:.4g} m/s at {}, and rock has from {:g} to {:g}; is its unit really {}? Water has a "
      "vs of exactly 0",
      speeds[cell], format_position(model.grid().shape, cell), least, kMostSpeed, key.unit().name);
}

void check_speed_ratio(const ModelReader& model, const Stratum::Mask& is_rock) {
  const Eigen::ArrayXd vp = initial_values(model, "vp");
  const Eigen::ArrayXd vs = initial_values(model, "vs");
  Index cell = 0;
  if (is_rock.select(vs / vp, 0).maxCoeff(&cell) < std::sqrt(0.75)) return;
  reject(model.find("vs")->initial.path,
         "is {:.5g} m/s at {}, where vp is {:.5g}; vp/vs must exceed √(4/3) = 1.155, so lower vs "
         "or raise vp, and check that they are not swapped or in different units",
         vs[cell], format_position(model.grid().shape, cell), vp[cell]);
}

void check_water(const ModelReader& model, const Vector& vs, const Vector& ground,
                 bool free_surface) {
  const Grid& grid = model.grid();
  const std::string& path = model.find("vs")->initial.path;
  const Stratum::Mask is_used = cells_under(grid, ground);
  const Index columns = grid.shape[1];
  for (Index cell = 0; cell < grid.size(); ++cell) {
    if (!is_used[cell] || vs[cell] > 0) continue;
    const Index above = cell - columns;
    if (above >= 0 && is_used[above] && vs[above] > 0) {
      reject(path,
             "is 0 at {}, under rock; water can only lie on top, so give that cell a small vs",
             format_position(grid.shape, cell));
    }
    if (cell + columns >= grid.size()) {
      reject(path,
             "is 0 down to the last row, at {}; water must lie on rock, so deepen the grid, or "
             "use physics.helmholtz for a fluid alone",
             format_position(grid.shape, cell));
    }
  }
  const auto top = vs.head(columns).array();
  if (!free_surface && (top == 0).any() && (top > 0).any())
    reject(path,
           "has both water and rock in its top row; a shore needs physics.elastic.free_surface");
}

}  // namespace

bool lacks_density(const Job& job) {
  const auto density = job.model.parameters.find("density");
  return density == job.model.parameters.end() || !density->second.initial.is_given();
}

Array default_density(const ModelReader& model) {
  if (model.find("vs")->initial.value->value) return Array::constant(kRockDensity, "kg/m^3");
  const auto numbers = std::make_shared<Vector>();
  const auto content = [&model, numbers]() -> std::span<const double> {
    if (numbers->size() == 0)
      *numbers = initial_values(model, "vs").unaryExpr([](double vs) {
        return vs > 0 ? kRockDensity : kWaterDensity;
      });
    return {numbers->data(), static_cast<std::size_t>(numbers->size())};
  };
  return {.content = content, .shape = model.grid().shape, .unit = "kg/m^3"};
}

std::vector<GivenParameter> elastic_speeds(Job& job, bool is_sh) {
  // A job without a model is to get both.
  if (!job.model.initial.is_given() &&
      (!job.model.parameters.contains("vp") || !job.model.parameters.at("vp").initial.is_given()))
    job.model.parameters.try_emplace("vs");
  std::vector<GivenParameter> speeds = find_parameters(job, elastic_kinds(job.model, is_sh));
  std::erase_if(speeds, [](const GivenParameter& given) {
    return given.kind.name != "vp" && given.kind.name != "vs";
  });
  return speeds;
}

std::vector<ParameterKind> complete_elastic_parameters(Job& job, bool is_sh) {
  std::map<std::string, ParameterKeys>& given = job.model.parameters;
  std::vector<ParameterKind> kinds = elastic_kinds(job.model, is_sh);
  const bool has_vp = kinds.front().name == "vp";
  const std::vector<GivenParameter> found = find_parameters(job, kinds);
  if (std::ranges::none_of(found, [](const GivenParameter& p) { return p.kind.name == "vs"; })) {
    reject("model.parameters.vs",
           "missing; elastic waves need it, as in `vs: {{initial: {{file: vs.npy, unit: m/s}}}}`");
  }
  if (is_sh && has_vp) given["vp"].hold = true;
  if (!given.contains("density")) given["density"].hold = true;
  if (lacks_density(job)) given["density"].initial = Array::constant(kRockDensity, "kg/m^3");
  return kinds;
}

bool has_water(const ModelReader& model) {
  const Located<Array>& vs = model.find("vs")->initial;
  if (vs.value->depths.empty()) return initial_values(model, "vs").minCoeff() == 0;
  return std::ranges::count(read_numbers(*vs.value, vs.path), 0) > 0;
}

Vector initial_values(const ModelReader& model, const std::string& name) {
  return model.initial(static_cast<int>(model.find(name) - model.parameters().data()));
}

ElasticStrata read_strata(const ModelReader& model, const Vector& ground, bool free_surface) {
  const Vector vs = initial_values(model, "vs");
  check_water(model, vs, ground, free_surface);
  ElasticStrata strata(model.grid(), ground, vs);
  const bool has_vp = model.find("vp") != nullptr;
  if (has_vp) check_speeds(model, "vp", strata.is_rock() || strata.is_water(), kLeastVp);
  check_speeds(model, "vs", strata.is_rock(), kLeastVs);
  if (has_vp) check_speed_ratio(model, strata.is_rock());
  return strata;
}

std::vector<std::string> review_elastic_model(const ModelReader& model,
                                              const ElasticStrata& strata) {
  std::vector<std::string> warnings;
  const Eigen::ArrayXd density = initial_values(model, "density");
  const Located<Array>& key = model.find("density")->initial;
  if ((strata.is_rock() && (density < 100 || density > 25'000)).any()) {
    warnings.push_back(
        fmt::format("{} means densities from {:.4g} to {:.4g} kg/m^3, which is implausible; is its "
                    "unit really {}?",
                    key.path, density.minCoeff(), density.maxCoeff(), key.unit().name));
  } else if (const double most = strata.is_water().select(density, 0).maxCoeff();
             most > 1.5 * kWaterDensity) {
    warnings.push_back(fmt::format(
        "{} gives the water {:.4g} kg/m^3, which weakens the sea bed's echo; give it about {:g}, "
        "or leave the density out",
        key.path, most, kWaterDensity));
  }
  if (model.find("vp") == nullptr) return warnings;
  const Eigen::ArrayXd vp = initial_values(model, "vp");
  if ((!strata.is_rock() && !strata.is_water() && initial_values(model, "vs").array() == 0 &&
       vp > 1400 && vp < 1600)
          .any()) {
    warnings.emplace_back(
        "the model has water above the ground, where it is not used; survey.topography is the "
        "free surface, and the sea bed follows from vs = 0");
  }
  return warnings;
}

void keep_physical(std::vector<Parameter>& all, const ElasticStrata& strata) {
  for (Parameter& parameter : all) {
    if (parameter.is_held || parameter.may_vanish) continue;
    auto& [lower, upper, ratio] = parameter.bounds;
    lower = (lower.array() > 0).select(lower, parameter.initial / kMostChange);
    upper = upper.array().isFinite().select(upper, kMostChange * parameter.initial);
  }
  if (all.front().name != "vp") return;
  const Eigen::ArrayXd shares = all[1].initial.array() / all[0].initial.array();
  all[1].max_ratio_to_first =
      std::max(1 / kLeastSpeedRatio, strata.is_rock().select(shares, 0).maxCoeff());
}

}  // namespace pdeinv::setup
