#include "server/translate/electrodes.h"

#include <algorithm>
#include <map>
#include <set>

#include "server/error.h"
#include "server/translate/geometry.h"

namespace pdeinv::server {
namespace {

constexpr Index kMaxElectrodes = 20'000;

// A table without y may stand in 3D, where y is then zero.
Positions read_points(const v1::Array& table, const std::string& path, int dimensions,
                      ArrayReader& arrays) {
  const bool has_y = table.shape_size() == 2 && table.shape(1) == 3;
  const AxisNames axes = axis_names(has_y ? 3 : 2);
  if (count_positions(table, path, axes) > kMaxElectrodes) {
    reject(path, "has {} rows, and the limit is {}", table.shape(0), kMaxElectrodes);
  }
  Positions points = Positions::Zero(table.shape(0), 3);
  points.leftCols(std::ssize(axes)) = read_positions(table, path, axes, arrays);
  if (points.cwiseAbs().maxCoeff() > 1e9) reject(path, "has positions beyond 1e9 m");
  if (dimensions == 2 && points.col(2).minCoeff() != points.col(2).maxCoeff()) {
    reject(path, "y varies, but a profile runs along x; set physics.resistivity.dimensions to 3");
  }
  return points.leftCols(dimensions);
}

Positions read_places(const v1::Survey& survey, v1::Resistivity& options, ArrayReader& arrays) {
  const v1::Array& table = survey.electrodes();
  if (!options.has_dimensions()) options.set_dimensions(table.columns_size() == 3 ? 3 : 2);
  if (options.dimensions() != 2 && options.dimensions() != 3) {
    reject("physics.resistivity.dimensions", "is {}; give 2 or 3", options.dimensions());
  }
  return read_points(table, "survey.electrodes", options.dimensions(), arrays);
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

Ground find_ground(const Positions& places, const v1::Survey& survey, v1::Resistivity& options,
                   ArrayReader& arrays, std::vector<std::string>& warnings) {
  const Positions tops = highest(places);
  if (survey.has_topography()) {
    if (options.has_ground_z()) {
      reject("physics.resistivity.ground_z", "give either this or survey.topography");
    }
    const Positions given = highest(
        read_points(survey.topography(), "survey.topography", options.dimensions(), arrays));
    // Between its points, the ground also passes through the electrodes that stand on it.
    const Ground rough(given);
    const double reach = 0.01 * (places.colwise().maxCoeff() - places.colwise().minCoeff()).norm();
    Positions all = given;
    for (Index i = 0; i < tops.rows(); ++i) {
      const double depth = tops(i, 0) - rough.z(tops.row(i).tail(tops.cols() - 1));
      if (depth > 0 || depth < -reach) continue;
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
  if (!options.has_ground_z() && is_below_zero && has_boreholes) options.set_ground_z(0);
  if (options.has_ground_z()) {
    if (!(std::abs(options.ground_z()) < 1e9))
      reject("physics.resistivity.ground_z", "must be finite");
    return Ground(Positions::Constant(1, places.cols(), options.ground_z()));
  }
  if (places.col(0).minCoeff() > 0) {
    warnings.emplace_back(
        "all electrodes lie below zero elevation, and are taken to stand on the ground; if they "
        "are buried, set physics.resistivity.ground_z");
  }
  return Ground(tops);
}

std::set<int> used_electrodes(const ElectrodeSurvey& survey) {
  std::set<int> used(survey.readings.data(), survey.readings.data() + survey.readings.size());
  used.erase(ElectrodeSurvey::kRemote);
  return used;
}

std::map<int, double> neighbour_distances(const ElectrodeSurvey& survey) {
  Positions places = survey.electrodes;
  places.col(0) += survey.ground_z;
  std::map<int, double> nearest;
  const std::set<int> used = used_electrodes(survey);
  const Positions others = places(std::vector(used.begin(), used.end()), Eigen::all);
  for (const int i : used) {
    const Eigen::ArrayXd distances = (others.rowwise() - places.row(i)).rowwise().norm();
    nearest[i] = (distances > 0).select(distances, INFINITY).minCoeff();
  }
  return nearest;
}

}  // namespace

ElectrodeSite::ElectrodeSite(const v1::Survey& given, v1::Resistivity& options, ArrayReader& arrays)
    : places(read_places(given, options, arrays)),
      ground(find_ground(places, given, options, arrays, warnings)),
      survey{.electrodes = places, .ground_z = Vector(places.rows())} {
  const double size = (places.colwise().maxCoeff() - places.colwise().minCoeff()).norm();
  for (Index i = 0; i < places.rows(); ++i) {
    survey.ground_z[i] = ground.z(places.row(i).tail(places.cols() - 1));
    const double depth = places(i, 0) - survey.ground_z[i];
    if (depth < -1e-9 * size) {
      reject("survey.electrodes",
             "electrode {} is {:.4g} m above the ground; z points down, so it is minus the "
             "elevation",
             i + 1, -depth);
    }
    survey.electrodes(i, 0) = depth < 1e-9 * size ? 0 : depth;
  }
}

double electrode_spacing(const ElectrodeSurvey& survey) {
  std::vector<double> distances;
  for (const auto& [electrode, distance] : neighbour_distances(survey))
    distances.push_back(distance);
  std::ranges::sort(distances);
  // To three digits, so that surveyed positions give a round grid.
  return std::stod(fmt::format("{:.3g}", distances[(distances.size() - 1) / 2]));
}

Grid grid_for(const ElectrodeSurvey& survey) {
  const double spacing = electrode_spacing(survey);
  // A remote electrode may have a position, but the model need not reach it.
  std::vector<int> near;
  for (const auto& [electrode, distance] : neighbour_distances(survey)) {
    if (distance <= 20 * spacing) near.push_back(electrode);
  }
  const Positions places = survey.electrodes(near, Eigen::all);
  double depth = 2 * spacing;
  for (Index i = 0; i < survey.readings.rows(); ++i) {
    // Half of a reading comes from above a quarter of its longest pair; of a pole-pole one, 0.87.
    const double share = (survey.readings.row(i).array() < 0).count() == 2 ? 1.2 : 0.55;
    survey.over_pairs(i, [&](int a, int b) {
      if (!std::ranges::binary_search(near, a) || !std::ranges::binary_search(near, b)) return 0;
      depth = std::max(depth, share * (survey.electrodes.row(a) - survey.electrodes.row(b)).norm());
      return 0;
    });
  }
  const double deepest = places.col(0).maxCoeff();
  const auto cells = [](double length, double step) {
    return static_cast<Index>(std::min(std::ceil(length / step - 1e-6), 1e9));
  };
  Grid grid{{cells(std::max(depth, 1.2 * deepest + 2 * spacing), spacing / 4)},
            {spacing / 4},
            {spacing / 8}};
  for (Index axis = 1; axis < places.cols(); ++axis) {
    const double margin =
        spacing * std::max(places.cols() == 2 ? 2.0 : 1.0, std::round(deepest / spacing / 4));
    const double first = places.col(axis).minCoeff() - margin;
    grid.shape.push_back(cells(places.col(axis).maxCoeff() + margin - first, spacing / 2));
    grid.spacing.push_back(spacing / 2);
    grid.origin.push_back(first + spacing / 4);
  }
  return grid;
}

}  // namespace pdeinv::server
