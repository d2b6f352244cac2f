#include "core/setup/resistivity/electrodes.h"

#include <cmath>
#include <map>
#include <utility>

#include "core/setup/geometry.h"
#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

constexpr Index kMaxElectrodes = 20'000;

// In 3D, a table that has no column y is taken to have y = 0.
Positions read_points(const Array& table, const std::string& path, int dimensions) {
  const bool has_y = table.shape.size() == 2 && table.shape[1] == 3;
  const AxisNames axes = axis_names(has_y ? 3 : 2);
  if (count_positions(table, path, axes) > kMaxElectrodes) {
    reject(path, "has {} rows, and the limit is {}", table.shape[0], kMaxElectrodes);
  }
  Positions points = Positions::Zero(table.shape[0], 3);
  points.leftCols(std::ssize(axes)) = read_positions(table, path, axes);
  if (points.cwiseAbs().maxCoeff() > 1e9) reject(path, "has positions beyond 1e9 m");
  if (dimensions == 2 && points.col(2).minCoeff() != points.col(2).maxCoeff()) {
    reject(path, "y varies, but a profile runs along x; set physics.resistivity.dimensions to 3");
  }
  return points.leftCols(dimensions);
}

Positions read_places(const SurveyKeys& survey, ResistivityKeys& keys) {
  const Array& table = survey.electrodes;
  if (!keys.dimensions) keys.dimensions = table.columns.size() == 3 ? 3 : 2;
  if (*keys.dimensions != 2 && *keys.dimensions != 3) {
    reject("physics.resistivity.dimensions", "is {}; give 2 or 3", *keys.dimensions);
  }
  return read_points(table, "survey.electrodes", *keys.dimensions);
}

// The highest of the points at each place on the map.
Positions highest(const Positions& points) {
  std::map<std::pair<double, double>, Index> top;
  for (Index i = 0; i < points.rows(); ++i) {
    Index& best = top.try_emplace({points(i, 1), points(i, points.cols() - 1)}, i).first->second;
    if (points(i, 0) < points(best, 0)) best = i;
  }
  Positions result(top.size(), points.cols());
  Index row = 0;
  for (const auto& [place, index] : top) result.row(row++) = points.row(index);
  return result;
}

Ground find_ground(const Positions& places, const SurveyKeys& survey, ResistivityKeys& keys,
                   std::vector<std::string>& warnings) {
  const Positions tops = highest(places);
  if (survey.topography.is_given()) {
    if (keys.ground_z) {
      reject("physics.resistivity.ground_z", "give either this or survey.topography");
    }
    const Positions given = highest(
        read_points(survey.topography, "survey.topography", static_cast<int>(places.cols())));
    // Between its points, the ground also passes through the electrodes that stand on it.
    const Ground rough(given);
    const double reach = 0.01 * (places.colwise().maxCoeff() - places.colwise().minCoeff()).norm();
    Positions all = given;
    for (Index i = 0; i < tops.rows(); ++i) {
      const double depth = tops(i, 0) - rough.z(tops.row(i).tail(tops.cols() - 1));
      const bool floats =
          keys.water_z && tops(i, 0) <= *keys.water_z && tops(i, 0) - depth > *keys.water_z;
      if (depth > 0 || depth < -reach || floats) continue;
      all.conservativeResize(all.rows() + 1, Eigen::NoChange);
      all.bottomRows(1) = tops.row(i);
    }
    if (places.col(0).isZero(0) && given.col(0).maxCoeff() < -reach) {
      warnings.emplace_back(
          "all electrodes lie at z = 0, buried under survey.topography; if they stand on the "
          "ground, give them its z");
    }
    return Ground(highest(all));
  }
  const bool is_below_zero = places.col(0).minCoeff() >= 0;
  // Turned upside down, the highest points are the lowest.
  const bool has_boreholes =
      tops.col(0).sum() + highest(-places).col(0).sum() < -1e-9 * places.col(0).sum();
  if (!keys.ground_z && !keys.water_z && is_below_zero && has_boreholes) keys.ground_z = 0;
  if (keys.ground_z) {
    if (!(std::abs(*keys.ground_z) < 1e9)) reject("physics.resistivity.ground_z", "must be finite");
    return Ground(Positions::Constant(1, places.cols(), *keys.ground_z));
  }
  if (!keys.water_z && is_below_zero && places.col(0).maxCoeff() > 0) {
    warnings.push_back(fmt::format(
        "{} electrodes lie below zero elevation, and are taken to stand on dry ground; if they "
        "are under water, set physics.resistivity.water_z, and if they are buried, ground_z",
        places.col(0).minCoeff() > 0 ? "all" : "all but the highest"));
  }
  return Ground(tops);
}

Terrain flood(Ground ground, const ResistivityKeys& keys) {
  if (!keys.water_z) {
    if (keys.water_resistivity)
      reject("physics.resistivity.water_z",
             "missing; give the z of the surface of the water that has water_resistivity");
    return {std::move(ground)};
  }
  if (!(std::abs(*keys.water_z) < 1e9 && *keys.water_z < ground.lowest_z())) {
    reject("physics.resistivity.water_z",
           "is {}, and the ground goes down only to z = {}; z points down, so it is minus the "
           "elevation, and floating electrodes need the bed as survey.topography or ground_z",
           *keys.water_z, ground.lowest_z());
  }
  if (keys.water_resistivity &&
      !(*keys.water_resistivity > 1e-21 && *keys.water_resistivity < 1e21))
    reject("physics.resistivity.water_resistivity", "is {}; give a positive number of ohm*m",
           *keys.water_resistivity);
  return {std::move(ground), *keys.water_z};
}

}  // namespace

ElectrodeSite::ElectrodeSite(const SurveyKeys& given, ResistivityKeys& keys)
    : places(read_places(given, keys)),
      terrain(flood(find_ground(places, given, keys, warnings), keys)),
      survey{.electrodes = places, .surface_z = Vector(places.rows())} {
  const double size = (places.colwise().maxCoeff() - places.colwise().minCoeff()).norm();
  for (Index i = 0; i < places.rows(); ++i) {
    survey.surface_z[i] = terrain.surface_z(places.row(i).tail(places.cols() - 1));
    const double depth = places(i, 0) - survey.surface_z[i];
    if (depth < -1e-9 * size) {
      reject("survey.electrodes",
             "electrode {} is {:.4g} m above the {}; z points down, so it is minus the "
             "elevation",
             i + 1, -depth, survey.surface_z[i] == terrain.water_z ? "water" : "ground");
    }
    survey.electrodes(i, 0) = depth < 1e-9 * size ? 0 : depth;
  }
}

ElectrodeSurvey ElectrodeSite::in_ground(ElectrodeSurvey own) const {
  for (Index i = 0; std::isfinite(terrain.water_z) && i < places.rows(); ++i) {
    const double water = terrain.water_depth(places.row(i).tail(places.cols() - 1));
    const double depth = own.electrodes(i, 0) - water;
    own.electrodes(i, 0) = depth > 1e-9 * water ? depth : 0;
    own.surface_z[i] = places(i, 0) - own.electrodes(i, 0);
  }
  return own;
}

}  // namespace pdeinv::setup
