#include "client/formats/readings/remote_electrodes.h"

#include <algorithm>
#include <cmath>

#include "client/error.h"
#include "client/formats/readings/electrode_numbers.h"
#include "client/formats/readings/electrode_places.h"
#include "common/median.h"

namespace pdeinv::client {
namespace {

// Each place's distance on the map from the median of them all.
std::vector<double> distances_from_middle(const std::vector<Place>& places) {
  std::vector<double> values(places.size());
  Place middle{};
  for (std::size_t axis = 0; axis < 2; ++axis) {
    std::ranges::transform(places, values.begin(), [&](const Place& p) { return p[axis]; });
    middle[axis] = quantile(values, 0.5);
  }
  std::ranges::transform(places, values.begin(),
                         [&](const Place& p) { return map_distance(p, middle); });
  return values;
}

// Instruments write 9999 or more for an unknown, far position. Map coordinates are as large, but
// lie together.
std::vector<bool> find_placeholders(const std::vector<Place>& places) {
  constexpr double kLeastCoordinate = 9999;  // Metres.
  constexpr double kLeastDistance = 5000;    // Metres.
  const std::vector<double> distances = distances_from_middle(places);
  const double limit = std::max(kLeastDistance, 20 * quantile(distances, 0.5));
  std::vector<bool> found(places.size());
  for (std::size_t i = 0; i < places.size(); ++i) {
    found[i] = distances[i] > limit &&
               std::max(std::abs(places[i][0]), std::abs(places[i][1])) >= kLeastCoordinate;
  }
  return found;
}

std::vector<Place> places_without(const std::vector<Place>& places,
                                  const std::vector<bool>& is_out) {
  std::vector<Place> rest;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (!is_out[i]) rest.push_back(places[i]);
  }
  return rest;
}

// Whether a place is further from all the others than a third of their extent.
bool is_isolated(const Place& place, const std::vector<Place>& others) {
  double extent = 0;
  double gap = INFINITY;
  for (const Place& other : others) {
    extent = std::max(extent, map_distance(other, others.front()));
    gap = std::min(gap, map_distance(other, place));
  }
  return extent > 0 && 3 * gap > extent;
}

// Whether the places are a line on the map, and not the ground with its elevation in y.
bool is_line_on_map(const std::vector<Place>& line, const std::vector<Place>& all,
                    const v1::FileOptions& options) {
  if (!straight_line(line)) return false;
  if (options.has_y_is_elevation()) return !options.y_is_elevation();
  const auto is_zero = [&](std::size_t axis) {
    return std::ranges::all_of(line, [&](const Place& p) { return p[axis] == 0; });
  };
  return !is_zero(2) || is_zero(1) || !could_be_ground(all);
}

// Marks the one or two furthest electrodes, if they alone keep the others from being a profile.
void mark_off_line(const std::vector<Place>& places, const v1::FileOptions& options,
                   std::vector<bool>& is_remote) {
  constexpr std::size_t kLeastOnLine = 4;
  const std::vector<Place> all = places_without(places, is_remote);
  if (have_same_y(all)) return;
  std::vector<double> distances = distances_from_middle(places);
  std::vector<bool> trial = is_remote;
  std::vector<Place> far;
  while (far.size() < 2 && all.size() > kLeastOnLine + far.size()) {
    for (std::size_t i = 0; i < places.size(); ++i) distances[i] = trial[i] ? -1 : distances[i];
    const auto furthest = std::ranges::max_element(distances) - distances.begin();
    trial[furthest] = true;
    far.push_back(places[furthest]);
    const std::vector<Place> rest = places_without(places, trial);
    const auto is_apart = [&](const Place& p) { return is_isolated(p, rest); };
    if (!std::ranges::all_of(far, is_apart) || !is_line_on_map(rest, all, options)) continue;
    // Seen from far enough, any layout is a line, so the test is made at the scale of the rest.
    const MapLine line = *straight_line(rest);
    double length = 0;
    for (const Place& p : rest) length = std::max(length, std::abs(line.project(p)[0]));
    const MapLine across{line.origin, {-line.direction[1], line.direction[0]}};
    const auto is_off = [&](const Place& p) {
      return std::abs(across.project(p)[0]) > 0.01 * length;
    };
    if (std::ranges::none_of(far, is_off)) continue;
    is_remote = trial;
    return;
  }
}

// Makes each reading what it would be over a uniform earth, were the electrodes that are
// `is_remote` infinitely far. Those that `is_placed` lacks are so already.
void scale_to_infinity(FieldReadings& readings, const std::vector<bool>& is_remote,
                       const std::vector<bool>& is_placed) {
  auto& columns = readings.columns;
  const std::size_t count = columns.empty() ? 0 : columns.begin()->second.size();
  for (std::size_t i = 0; i < count; ++i) {
    Layout measured{{{NAN}, {NAN}, {NAN}, {NAN}}};
    Layout modelled = measured;
    for (std::size_t role = 0; role < 4; ++role) {
      const auto column = columns.find(kElectrodeColumns[role]);
      const double number = column == columns.end() ? 0 : column->second[i];
      if (!(number >= 1 && number <= static_cast<double>(is_remote.size()))) continue;
      const auto index = static_cast<std::size_t>(number) - 1;
      if (is_placed[index]) measured[role] = readings.electrodes[index];
      if (!is_remote[index]) modelled[role] = readings.electrodes[index];
    }
    const double scale = inverse_distances(modelled) / inverse_distances(measured);
    if (!std::isfinite(scale) || scale == 0) continue;
    for (const char* name : {"r", "u"}) {
      if (columns.contains(name)) columns[name][i] *= scale;
    }
    if (columns.contains("k")) columns["k"][i] /= scale;
  }
}

}  // namespace

double inverse_distances(const Layout& layout) {
  double sum = 0;
  for (std::size_t pair = 0; pair < 4; ++pair) {
    const Place& current = layout[pair / 2];
    const Place& potential = layout[2 + pair % 2];
    const double distance = std::hypot(map_distance(current, potential), current[2] - potential[2]);
    if (!std::isnan(distance)) sum += (pair / 2 == pair % 2 ? 1 : -1) / distance;
  }
  return sum;
}

void set_remotes_aside(FieldReadings& readings, const v1::FileOptions& options,
                       std::vector<bool> marked) {
  const std::vector<Place> places = readings.electrodes;
  if (places.empty()) return;
  const std::vector<bool> is_placeholder = find_placeholders(places);
  std::vector<bool> is_remote = std::move(marked);
  is_remote.resize(places.size());
  for (std::size_t i = 0; i < places.size(); ++i) is_remote[i] = is_remote[i] || is_placeholder[i];
  if (options.dimensions() != 3) mark_off_line(places, options, is_remote);
  const std::vector<Place> rest = places_without(places, is_remote);
  if (rest.size() == places.size()) return;
  if (places.size() > rest.size() + std::min<std::size_t>(rest.size(), 16))
    fail(
        "{} of the {} electrodes are marked as remote, or lie kilometres from the others; check "
        "their positions",
        places.size() - rest.size(), places.size());

  std::vector<bool> is_placed(places.size(), true);
  std::vector<std::size_t> kept;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (!is_remote[i]) {
      kept.push_back(i);
      continue;
    }
    is_placed[i] = !is_placeholder[i] && is_isolated(places[i], rest);
    readings.remarks.push_back(fmt::format(
        "the electrode at x = {:g}, y = {:g} is taken to be remote, and is not counted{}",
        places[i][0], places[i][1],
        is_placed[i] ? "; its readings keep their apparent resistivities" : ""));
  }
  scale_to_infinity(readings, is_remote, is_placed);
  keep_electrodes(readings, kept);
}

}  // namespace pdeinv::client
