#include "client/formats/readings/electrode_places.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace pdeinv::client {
namespace {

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

}  // namespace

Place MapLine::project(const Place& place) const {
  return {(place[0] - origin[0]) * direction[0] + (place[1] - origin[1]) * direction[1], 0,
          place[2]};
}

double map_distance(const Place& a, const Place& b) { return std::hypot(a[0] - b[0], a[1] - b[1]); }

bool have_same_y(const std::vector<Place>& places) {
  return std::ranges::all_of(places, [&](const Place& p) { return p[1] == places.front()[1]; });
}

bool have_same_elevation(const std::vector<Place>& places) {
  return std::ranges::all_of(places, [&](const Place& p) { return p[2] == places.front()[2]; });
}

std::optional<MapLine> straight_line(const std::vector<Place>& places) {
  const Place& first = places.front();
  const auto distance = [&](const Place& p) { return map_distance(p, first); };
  const Place last = std::ranges::max(places, {}, distance);
  if (distance(last) == 0) return MapLine{first};
  const std::array direction{(last[0] - first[0]) / distance(last),
                             (last[1] - first[1]) / distance(last)};
  const auto is_near = [&](const Place& p) {
    return std::abs((p[0] - first[0]) * direction[1] - (p[1] - first[1]) * direction[0]) <=
           0.01 * distance(last);
  };
  if (!std::ranges::all_of(places, is_near)) return std::nullopt;
  return MapLine{first, direction};
}

bool could_be_ground(std::vector<Place> places) {
  constexpr double kHighestGround = 9000;  // Metres. A larger y is a map's northing.
  constexpr std::size_t kNeighbours = 8;
  std::ranges::sort(places);
  const auto [low, high] = std::ranges::minmax(places, {}, [](const Place& p) { return p[1]; });
  if (std::max(-low[1], high[1]) > kHighestGround) return false;
  double climb = 0;
  std::size_t out_of_order = 0;
  for (std::size_t i = 0; i + 1 < places.size(); ++i) {
    if (places[i][0] == places[i + 1][0]) return false;
    climb += std::abs(places[i + 1][1] - places[i][1]);
    // On the ground, the next electrode along x is nearer than those after it.
    const double step = map_distance(places[i], places[i + 1]);
    bool is_passed = false;
    for (std::size_t j = i + 2; j < std::min(places.size(), i + kNeighbours); ++j)
      is_passed = is_passed || map_distance(places[i], places[j]) < step;
    out_of_order += is_passed ? 1 : 0;
  }
  // One hill climbs twice its height. What is left must not be steeper than 45° on average.
  const bool zigzags = climb - 2 * (high[1] - low[1]) > places.back()[0] - places.front()[0];
  return !zigzags && 5 * out_of_order <= places.size();
}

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

void settle_axes(FieldReadings& readings, const v1::FileOptions& options) {
  const std::vector<Place> given = readings.electrodes;
  // A profile's topography may have its elevations in y, whatever its electrodes have.
  const auto raise = [](const Place& p) { return Place{p[0], 0, p[2] != 0 ? p[2] : p[1]}; };
  if (have_same_y(given)) {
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
  const bool lacks_elevations = have_same_elevation(given) && given.front()[2] == 0;
  if (options.has_y_is_elevation() ? options.y_is_elevation()
                                   : lacks_elevations && could_be_ground(given)) {
    readings.remarks.emplace_back("y is taken for the elevation; read.y_is_elevation changes that");
    std::ranges::transform(readings.topography, readings.topography.begin(), raise);
    for (Place& p : readings.electrodes) p = {p[0], 0, p[1]};
    return;
  }
  const std::optional<MapLine> line = readings.line = straight_line(given);
  readings.is_profile = line.has_value();
  if (!line) {
    if (lacks_elevations)
      readings.remarks.emplace_back(
          "x and y are taken for a map; read.y_is_elevation changes that");
    return;
  }
  readings.remarks.emplace_back(
      "the electrodes lie on a line, and x is measured along it from the first");
  change_all([&](const Place& p) { return line->project(p); });
}

}  // namespace pdeinv::client
