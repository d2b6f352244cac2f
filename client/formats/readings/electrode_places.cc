#include <algorithm>
#include <cmath>
#include <functional>
#include <set>

#include "client/formats/readings/field_readings.h"

namespace pdeinv::client {
namespace {

// The direction from the first electrode to the furthest, if all lie along it on the map.
std::optional<std::array<double, 2>> straight_line(const std::vector<Place>& places) {
  const Place& first = places.front();
  const auto distance = [&](const Place& p) {
    return std::hypot(p[0] - first[0], p[1] - first[1]);
  };
  const Place last = std::ranges::max(places, {}, distance);
  if (distance(last) == 0) return std::array{1.0, 0.0};
  const std::array direction{(last[0] - first[0]) / distance(last),
                             (last[1] - first[1]) / distance(last)};
  const auto is_near = [&](const Place& p) {
    return std::abs((p[0] - first[0]) * direction[1] - (p[1] - first[1]) * direction[0]) <=
           0.01 * distance(last);
  };
  return std::ranges::all_of(places, is_near) ? std::optional(direction) : std::nullopt;
}

// Decides between a profile and a map.
void settle_axes(FieldReadings& readings, const v1::FileOptions& options) {
  const std::vector<Place> given = readings.electrodes;
  const auto is_constant = [&](std::size_t axis) {
    return std::ranges::all_of(given,
                               [&](const Place& p) { return p[axis] == given.front()[axis]; });
  };
  // A profile's topography may have its elevations in y, whatever its electrodes have.
  const auto raise = [](const Place& p) { return Place{p[0], 0, p[2] != 0 ? p[2] : p[1]}; };
  if (is_constant(1)) {
    const auto is_raised = [](const Place& p) { return p[2] != 0; };
    if (given.empty() || given.front()[1] != 0 ||
        std::ranges::any_of(readings.topography, is_raised))
      return;
    std::ranges::transform(readings.topography, readings.topography.begin(), raise);
    return;
  }
  const auto change_all = [&](const std::function<Place(const Place&)>& change) {
    for (auto* places : {&readings.electrodes, &readings.topography})
      std::ranges::transform(*places, places->begin(), change);
  };
  std::set<double> xs;
  for (const Place& place : given) xs.insert(place[0]);
  const bool lacks_elevations = is_constant(2) && given.front()[2] == 0;
  if (options.has_y_is_elevation() ? options.y_is_elevation()
                                   : lacks_elevations && xs.size() == given.size()) {
    readings.remarks.emplace_back("y is taken for the elevation; read.y_is_elevation changes that");
    std::ranges::transform(readings.topography, readings.topography.begin(), raise);
    for (Place& p : readings.electrodes) p = {p[0], 0, p[1]};
    return;
  }
  const auto line = straight_line(given);
  readings.is_profile = line.has_value();
  if (!line) {
    if (lacks_elevations)
      readings.remarks.emplace_back(
          "x and y are taken for a map; read.y_is_elevation changes that");
    return;
  }
  readings.remarks.emplace_back(
      "the electrodes lie on a line, and x is measured along it from the first");
  change_all([&](const Place& p) {
    return Place{(p[0] - given[0][0]) * (*line)[0] + (p[1] - given[0][1]) * (*line)[1], 0, p[2]};
  });
}

// Straight between the points of a profile, which are in order of x; on a map, their mean with
// weights 1/distance⁴.
double ground_elevation(const std::vector<Place>& ground, bool is_profile, const Place& at) {
  if (is_profile) {
    const auto next =
        std::ranges::lower_bound(ground, at[0], {}, [](const Place& p) { return p[0]; });
    if (next == ground.begin() || next == ground.end())
      return (next == ground.end() ? ground.back() : *next)[2];
    const Place& before = *std::prev(next);
    return std::lerp(before[2], (*next)[2], (at[0] - before[0]) / ((*next)[0] - before[0]));
  }
  double sum = 0;
  double weights = 0;
  for (const Place& point : ground) {
    const double distance = std::hypot(point[0] - at[0], point[1] - at[1]);
    if (distance < 1e-6) return point[2];
    sum += point[2] * std::pow(distance, -4);
    weights += std::pow(distance, -4);
  }
  return sum / weights;
}

// Electrodes whose heights start at zero, beside a topography that does not, are measured from the
// ground.
void drape_electrodes(FieldReadings& readings) {
  std::vector<Place> ground = readings.topography;
  if (ground.empty() || readings.electrodes.empty()) return;
  std::ranges::sort(ground);
  const auto elevation = [&](const Place& p) {
    return ground_elevation(ground, readings.is_profile, p);
  };
  const auto [lowest, highest] =
      std::ranges::minmax(readings.electrodes, {}, [](const Place& p) { return p[2]; });
  const auto is_on_ground = [&](const Place& p) { return std::abs(elevation(p) - p[2]) < 1e-3; };
  const bool are_absolute = lowest[2] == 0 ? std::ranges::all_of(readings.electrodes, is_on_ground)
                                           : std::ranges::any_of(readings.electrodes, is_on_ground);
  if (highest[2] != 0 || are_absolute) return;
  readings.remarks.emplace_back(
      "the electrodes' heights are taken to be measured from its topography; survey.electrodes "
      "changes that");
  for (Place& electrode : readings.electrodes) {
    // The server interpolates a map in its own way, so it is told the ground at each electrode.
    if (!readings.is_profile)
      readings.topography.push_back({electrode[0], electrode[1], elevation(electrode)});
    electrode[2] += elevation(electrode);
  }
}

}  // namespace

void settle_places(FieldReadings& readings, const v1::FileOptions& options) {
  settle_axes(readings, options);
  drape_electrodes(readings);
}

}  // namespace pdeinv::client
