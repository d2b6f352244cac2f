#include "client/job/survey_points.h"

#include <algorithm>
#include <cmath>

#include "client/error.h"
#include "client/formats/readings/electrode_places.h"
#include "client/formats/readings/remote_electrodes.h"
#include "client/job/physics_traits.h"
#include "client/job/survey_files.h"

namespace pdeinv::client {
namespace {

// The ground passes through the electrodes that a list does not mark as buried.
void take_ground_from_marks(const SurveyPoints& list, FieldReadings& readings) {
  if (std::ranges::count(list.is_buried, true) == 0) return;
  for (std::size_t row = 0; row < list.places.size(); ++row) {
    if (list.is_buried[row]) continue;
    if (std::ranges::count(readings.electrodes, list.places[row]) > 0)
      readings.topography.push_back(list.places[row]);
  }
  if (readings.topography.empty()) {
    readings.remarks.emplace_back(
        "all electrodes are marked as buried; survey.topography or physics.resistivity.ground_z "
        "says how deep");
  }
}

// Whether the electrodes that are marked as buried lie above the others, on average.
bool has_buried_on_top(const PointsFile& list) {
  std::array<double, 2> sums{};
  std::array<double, 2> counts{};
  for (std::size_t row = 0; row < list.is_buried.size(); ++row) {
    sums[list.is_buried[row] ? 1 : 0] += list.places[row][2];
    counts[list.is_buried[row] ? 1 : 0] += 1;
  }
  return has_boreholes(list.places) && sums[1] * counts[0] > sums[0] * counts[1];
}

}  // namespace

std::optional<SurveyPoints> read_survey_points(const v1::Array& array, const std::string& key,
                                               const FileSearch& search, LoadedJob& job) {
  SurveyPoints points;
  if (!array.sha256().empty() || !array.values().empty() || array.file().empty()) {
    const std::vector<Station> stations = stations_of(array, job.uploads);
    points.places.reserve(stations.size());
    for (const auto& [z, x, y] : stations) points.places.push_back({x, y, 0 - z});
    points.has_heights = true;
    points.has_y = array.columns_size() == 3;
    const auto is_finite = [](const Place& p) { return std::isfinite(p[0] + p[1] + p[2]); };
    if (stations.empty() || !std::ranges::all_of(points.places, is_finite)) return std::nullopt;
    return points;
  }
  std::vector<std::string> names(array.columns_size());
  std::ranges::transform(array.columns(), names.begin(), lower_case);
  points = {read_points_file(Table(locate(array.file(), search)), array.read(), names),
            array.file(), array.read()};
  for (const std::string& remark : points.remarks) warn(array.file() + ": " + remark);
  if (!array.read().has_z_is_elevation() && has_buried_on_top(points)) {
    fail(
        "{} has its buried electrodes above the others, since z points down; if its z is the "
        "elevation, set {}.read.z_is_elevation to true",
        array.file(), key);
  }
  const v1::Resistivity& physics = resistivity_keys(job.spec);
  if (points.looks_upside_down && !physics.has_water_z() && !physics.has_ground_z()) {
    job.spec.mutable_survey()->add_remarks(
        fmt::format("the z of {} is taken to point down, but looks like an elevation; set "
                    "{}.read.z_is_elevation to true if it is one, or to false if not",
                    array.file(), key));
  }
  return points;
}

void take_electrodes(const SurveyPoints& list, bool keeps_y, FieldReadings& readings) {
  readings.electrodes = list.places;
  readings.stated_electrodes.clear();
  readings.labels.clear();
  readings.line.reset();
  readings.is_profile = !list.has_y;
  if (list.text_file.empty()) return;
  v1::FileOptions options = list.options;
  if (keeps_y) options.set_dimensions(3);
  if (!options.has_y_is_elevation() && (list.has_heights || keeps_y))
    options.set_y_is_elevation(false);
  set_remotes_aside(readings, options, list.is_remote);
  // The ground that the file of data gives is settled already.
  FieldReadings site;
  site.electrodes = readings.electrodes;
  take_ground_from_marks(list, site);
  if (keeps_y && list.has_y && !options.y_is_elevation()) {
    site.is_profile = false;
  } else {
    settle_axes(site, options);
  }
  readings.electrodes = site.electrodes;
  readings.is_profile = site.is_profile;
  readings.line = site.line;
  if (readings.topography.empty()) readings.topography = site.topography;
  readings.remarks.insert(readings.remarks.end(), site.remarks.begin(), site.remarks.end());
}

bool take_topography(const SurveyPoints& ground, bool may_drape, FieldReadings& readings) {
  std::vector<Place>& points = readings.topography = ground.places;
  const bool has_heights_in_y = ground.options.has_y_is_elevation()
                                    ? ground.options.y_is_elevation()
                                    : !ground.has_heights && ground.has_y && readings.is_profile;
  if (!ground.has_heights && !has_heights_in_y)
    fail("{} has no heights; give it a column z or elevation", ground.text_file);
  if (has_heights_in_y) {
    readings.remarks.emplace_back("y is taken for the elevation; read.y_is_elevation changes that");
    for (Place& point : points) point = {point[0], 0, point[1]};
  } else if (readings.line && ground.has_y) {
    for (Place& point : points) point = readings.line->project(point);
  }
  const bool has_y =
      ground.has_y && !has_heights_in_y && (!readings.is_profile || !have_same_y(points));
  const std::vector<Place>& electrodes = readings.electrodes;
  const auto height = [](const Place& p) { return p[2]; };
  if (may_drape && has_y != readings.is_profile &&
      std::ranges::all_of(electrodes, [](const Place& p) { return p[2] == 0; }))
    drape_electrodes(readings);
  // The server would refuse this without showing the remark that explains it.
  if (ground.looks_upside_down && !electrodes.empty() &&
      std::ranges::min(electrodes, {}, height)[2] > std::ranges::max(points, {}, height)[2]) {
    fail(
        "{} lies below all electrodes, since z points down; if its z is the elevation, set "
        "survey.topography.read.z_is_elevation to true",
        ground.text_file);
  }
  return has_y;
}

}  // namespace pdeinv::client
