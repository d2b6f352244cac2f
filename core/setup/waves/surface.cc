#include "core/setup/waves/surface.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/model/ground.h"
#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

constexpr double kSteepestSlope = 1.5;  // Of a line of stations on the ground.
// Shots may be drilled to this share of the line's length, or to two cells if that is more.
constexpr double kDeepestShotShare = 0.03;

// Rows of z and x, by rising x.
Positions to_points(const std::map<double, double>& z_by_x) {
  Positions points(z_by_x.size(), 2);
  Index row = 0;
  for (const auto& [x, z] : z_by_x) points.row(row++) << z, x;
  return points;
}

void keep_highest(std::map<double, double>& z_by_x, double z, double x) {
  const auto [entry, is_new] = z_by_x.try_emplace(x, z);
  entry->second = std::min(entry->second, z);
}

// With `takes_higher_sources`, the line also rises to sources between the receivers.
Positions highest_stations(const Stations& stations, bool takes_higher_sources) {
  std::map<double, double> z_by_x;
  for (const Positions all = stations.receivers(); const auto& point : all.rowwise())
    keep_highest(z_by_x, point[0], point[1]);
  const double first = z_by_x.begin()->first;
  const double last = z_by_x.rbegin()->first;
  const Ground of_receivers(to_points(z_by_x));
  for (const Positions all = stations.sources(); const auto& point : all.rowwise()) {
    if (point[1] < first || point[1] > last ||
        (takes_higher_sources && point[0] < of_receivers.z(point.tail(1))))
      keep_highest(z_by_x, point[0], point[1]);
  }
  return to_points(z_by_x);
}

Vector at_columns(const Ground& ground, const Grid& grid) {
  return Vector::NullaryExpr(grid.shape[1], [&](Index column) {
    return ground.z(
        Vector::Constant(1, grid.origin[1] + static_cast<double>(column) * grid.spacing[1]));
  });
}

}  // namespace

Vector level_ground(const Grid& grid) { return Vector::Constant(grid.shape[1], grid.origin[0]); }

void check_topography(const SurveyKeys& survey, const Grid& grid, bool free_surface,
                      const std::string& path) {
  if (!survey.topography.is_given()) return;
  if (grid.axes() != 2)
    reject("survey.topography", "is for 2D waves; in 3D the free surface is level");
  if (!free_surface)
    reject("survey.topography", "is the shape of the free surface; set {} to true", path);
  count_positions(survey.topography, "survey.topography", axis_names(2));
}

Vector read_topography(const SurveyKeys& survey, const Grid& grid) {
  const Positions points = read_positions(survey.topography, "survey.topography", axis_names(2));
  Vector ground = at_columns(Ground(points), grid);
  // A node stands for its cell, which reaches half a cell above the top row.
  if (ground.minCoeff() < grid.origin[0] - grid.spacing[0] / 2 || ground.maxCoeff() > grid.end(0)) {
    reject("survey.topography",
           "spans z = {:.6g} to {:.6g} m, and the grid {} to {} m; z points down and is minus the "
           "elevation, so negate it, or move grid.origin",
           ground.minCoeff(), ground.maxCoeff(), grid.origin[0], grid.end(0));
  }
  return ground;
}

Vector ground_through(const Stations& stations, const Grid& grid) {
  return at_columns(Ground(highest_stations(stations, true)), grid);
}

bool stand_on_the_ground(const Stations& stations, const Grid& grid) {
  const Positions line = highest_stations(stations, false);
  const Index steps = line.rows() - 1;
  if (steps < 2) return false;
  const double cell = grid.spacing[0];
  const Eigen::ArrayXXd change = line.bottomRows(steps) - line.topRows(steps);
  if ((change.col(0).abs() > kSteepestSlope * change.col(1) + cell / 2).any()) return false;
  const Vector ground = at_columns(Ground(line), grid);
  // Shots above the receivers are in water, or the receivers are buried.
  if ((depths_under(ground, grid, stations.sources()) < -cell).cast<double>().mean() > 0.25)
    return false;
  const double deepest_shot = std::max(2 * cell, kDeepestShotShare * change.col(1).sum());
  const auto share_within = [&](const Positions& points, double depth) {
    return (depths_under(ground, grid, points) <= depth).cast<double>().mean();
  };
  if (share_within(stations.receivers(), cell) <= 0.5 ||
      share_within(stations.sources(), deepest_shot) <= 0.5)
    return false;
  const Vector z = stations.receivers().col(0);
  return z.maxCoeff() < 0 || z.maxCoeff() - z.minCoeff() > cell / 2;
}

Eigen::ArrayXd depths_under(const Vector& ground, const Grid& grid, const Positions& points) {
  Eigen::ArrayXd depths = points.col(0);
  for (Index i = 0; i < points.rows(); ++i) {
    for (const auto& [column, weight] : linear_weights(grid, 1, points(i, 1)))
      depths[i] -= weight * ground[column];
  }
  return depths;
}

// Between two columns the ground is straight, and so may pass under a station on a crest.
void check_under_ground(const Stations& stations, const Grid& grid, const Vector& ground) {
  const double slack = std::max(grid.spacing[0], grid.spacing[1]) / 2;
  for (const auto& [path, points] : {std::pair{"survey.sources", stations.sources()},
                                     {"survey.receivers", stations.receivers()}}) {
    Index highest = 0;
    const double height = -depths_under(ground, grid, points).minCoeff(&highest);
    if (height <= slack) continue;
    reject(path,
           "position {} is {:.4g} m above the ground, at x = {} m; correct its z, or "
           "survey.topography",
           highest + 1, height, points(highest, 1));
  }
}

}  // namespace pdeinv::setup
