#include "core/setup/resistivity/survey_design.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <string>

namespace pdeinv::setup {
namespace {

// All but the two shares are in electrode spacings.
constexpr double kCellWidth = 0.5;
constexpr double kCellThickness = 0.25;
constexpr double kLeastDepth = 2;     // Of the model, and of its part below the deepest electrode.
constexpr double kProfileMargin = 2;  // Beside the outer electrodes.
constexpr double kVolumeMargin = 1;
// An electrode further than this from all others is a remote one, which the model need not reach.
constexpr double kRemoteDistance = 20;

// The model's depth as a share of a reading's longest pair. Half of a reading comes from above a
// quarter of that length, and half of a pole-pole reading from above 0.87 of it.
constexpr double kDepthShare = 0.55;
constexpr double kPolePoleDepthShare = 1.2;
// Around boreholes, the model goes on below and beside them by these shares of their depth.
constexpr double kBoreholeDepthShare = 1.2;
constexpr double kBoreholeMarginShare = 0.25;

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
  std::vector<int> near;
  for (const auto& [electrode, distance] : neighbour_distances(survey)) {
    if (distance <= kRemoteDistance * spacing) near.push_back(electrode);
  }
  const Positions places = survey.electrodes(near, Eigen::all);
  double depth = kLeastDepth * spacing;
  for (Index i = 0; i < survey.readings.rows(); ++i) {
    const double share =
        (survey.readings.row(i).array() < 0).count() == 2 ? kPolePoleDepthShare : kDepthShare;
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
  const double thickness = kCellThickness * spacing;
  const double width = kCellWidth * spacing;
  Grid grid{
      {cells(std::max(depth, kBoreholeDepthShare * deepest + kLeastDepth * spacing), thickness)},
      {thickness},
      {thickness / 2}};
  for (Index axis = 1; axis < places.cols(); ++axis) {
    const double margin = spacing * std::max(places.cols() == 2 ? kProfileMargin : kVolumeMargin,
                                             std::round(kBoreholeMarginShare * deepest / spacing));
    const double first = places.col(axis).minCoeff() - margin;
    grid.shape.push_back(cells(places.col(axis).maxCoeff() + margin - first, width));
    grid.spacing.push_back(width);
    grid.origin.push_back(first + width / 2);
  }
  return grid;
}

}  // namespace pdeinv::setup
