#include "core/setup/resistivity/survey_design.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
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

std::map<Index, double> neighbour_distances(const ElectrodeSurvey& survey) {
  Positions places = survey.electrodes;
  places.col(0) += survey.surface_z;
  std::map<Index, double> nearest;
  const std::vector<Index> used = survey.used();
  const Positions others = places(used, Eigen::all);
  for (const Index i : used) {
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

Grid grid_for(const ElectrodeSurvey& survey, double most_cells) {
  const double spacing = electrode_spacing(survey);
  std::vector<Index> near;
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
  depth = std::max(depth, kBoreholeDepthShare * deepest + kLeastDepth * spacing);
  const double margin = spacing * std::max(places.cols() == 2 ? kProfileMargin : kVolumeMargin,
                                           std::round(kBoreholeMarginShare * deepest / spacing));
  for (double step = spacing;; step *= 2) {
    Grid grid;
    double count = 1;
    for (Index axis = 0; axis < places.cols(); ++axis) {
      const double width = step * (axis == 0 ? kCellThickness : kCellWidth);
      const double first = axis == 0 ? 0 : places.col(axis).minCoeff() - margin;
      const double last = axis == 0 ? depth : places.col(axis).maxCoeff() + margin;
      const double cells = std::clamp(std::ceil((last - first) / width - 1e-6), 3.0, 1e9);
      count *= cells;
      grid.shape.push_back(static_cast<Index>(cells));
      grid.spacing.push_back(width);
      grid.origin.push_back(first + width / 2);
    }
    if (places.cols() == 2 || count <= most_cells) return grid;
  }
}

}  // namespace pdeinv::setup
