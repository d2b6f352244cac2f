#include "client/formats/readings/points_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "client/error.h"
#include "client/formats/readings/electrode_places.h"

namespace pdeinv::client {
namespace {

std::vector<bool> read_flags(const Table& table, std::size_t column, const std::string& name) {
  std::vector<bool> flags(table.rows());
  for (std::size_t row = 0; row < flags.size(); ++row) {
    const std::string cell = lower_case(table.text(row, column));
    flags[row] = cell == "true" || cell == "1" || cell == "1.0" || cell == "yes";
    if (flags[row] || cell.empty() || cell == "false" || cell == "0" || cell == "0.0" ||
        cell == "no")
      continue;
    fail("{}:{}: {} in the column {} is neither true nor false", table.name(), table.line(row),
         in_quotes(cell), name);
  }
  return flags;
}

// Straight between the rows that have a height, by the distance from row to row; level beyond them.
void interpolate_heights(const std::vector<std::size_t>& rows, PointsFile& file) {
  std::vector<double> along(rows.size());
  std::vector<std::size_t> known;
  const auto height = [&](std::size_t i) -> double& { return file.places[rows[i]][2]; };
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i > 0)
      along[i] = along[i - 1] + map_distance(file.places[rows[i]], file.places[rows[i - 1]]);
    if (!std::isnan(height(i))) known.push_back(i);
  }
  if (known.size() == rows.size()) return;
  file.remarks.push_back(
      known.empty()
          ? "no row has a height, so the ground is taken to be level"
          : fmt::format("{} of {} rows have no height, and get one from the rows around them",
                        rows.size() - known.size(), rows.size()));
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!std::isnan(height(i))) continue;
    const auto next = std::ranges::lower_bound(known, i);
    if (next == known.begin() || next == known.end()) {
      height(i) = known.empty() ? 0 : height(next == known.end() ? known.back() : *next);
      continue;
    }
    const std::size_t before = *std::prev(next);
    const double span = along[*next] - along[before];
    height(i) =
        std::lerp(height(before), height(*next), span > 0 ? (along[i] - along[before]) / span : 0);
  }
}

// Of places that were read with z downward. Ground seldom lies wholly below zero, and boreholes
// neither stand on zero nor start far below it. A header that starts with z is in our own order.
bool seem_upside_down(const std::vector<Place>& places, bool starts_with_z) {
  const auto [lowest, highest] =
      std::ranges::minmax(places, {}, [](const Place& p) { return p[2]; });
  const double range = highest[2] - lowest[2];
  if (has_boreholes(places))
    return range > 0 && ((lowest[2] >= 0 && 4 * lowest[2] < range) || -highest[2] > 3 * range);
  return highest[2] < 0 || (highest[2] == 0 && range > 0 && !starts_with_z);
}

}  // namespace

bool has_boreholes(std::vector<Place> places) {
  std::ranges::sort(places);
  return std::ranges::adjacent_find(places, [](const Place& a, const Place& b) {
           return map_distance(a, b) == 0 && a[2] != b[2];
         }) != places.end();
}

bool lacks_some_heights(const Table& table) {
  const auto z =
      static_cast<std::size_t>(std::ranges::find(table.columns(), "z") - table.columns().begin());
  for (std::size_t row = 0; row < table.rows() && z < table.columns().size(); ++row) {
    if (table.text(row, z).empty()) return true;
  }
  return false;
}

PointsFile read_points_file(const Table& table, const v1::FileOptions& options,
                            const std::vector<std::string>& names) {
  const bool has_header = !table.columns().empty();
  const std::vector<std::string>& header = has_header ? table.columns() : names;
  const auto has = [&](const char* name) { return std::ranges::count(header, name) > 0; };
  if (!has("x")) fail("{} needs a header that names its columns, such as x,y,z", table.name());
  if (!has_header && table.numbers().shape[1] != std::ssize(names))
    fail("{} does not have the {} columns that `columns` names", table.name(), names.size());
  PointsFile file{.places = std::vector<Place>(table.rows()), .remarks = table.remarks()};
  std::vector<std::string> axes;
  for (std::size_t j = 0; j < header.size(); ++j) {
    const std::string& name = header[j];
    const bool is_elevation = (name == "elevation" || name == "elev") && !has("z");
    if (name == "x" || name == "y" || name == "z" || is_elevation) {
      const std::size_t axis = is_elevation ? 2 : name[0] - 'x';
      if (std::ranges::count(header, name) > 1)
        fail("{} has two columns {}; remove one", table.name(), name);
      const double metres = length_unit(table.name(), name, has_header ? table.unit(j) : "");
      const bool points_down = name == "z" && !options.z_is_elevation();
      const std::vector<double> values = table.numbers({j}, true).numbers;
      for (std::size_t i = 0; i < values.size(); ++i)
        file.places[i][axis] = points_down ? 0 - metres * values[i] : metres * values[i];
      file.has_y = file.has_y || axis == 1;
      file.has_heights = file.has_heights || axis == 2;
      axes.push_back(name);
    } else if (name == "remote" || name == "buried") {
      (name == "remote" ? file.is_remote : file.is_buried) = read_flags(table, j, name);
    } else if (name == "label") {
      file.labels.resize(table.rows());
      for (std::size_t i = 0; i < table.rows(); ++i) file.labels[i] = table.text(i, j);
    } else if (!name.empty()) {
      file.remarks.push_back(fmt::format("column {} is not used", in_quotes(name)));
    }
  }
  if (has_header && !names.empty() && names != axes) {
    fail("{} has the header {}, which `columns` contradicts", table.name(), fmt::join(axes, ", "));
  }

  constexpr double kFarAway = 1e9;  // Metres. It stands for a position that a remote one lacks.
  std::vector<std::size_t> near;
  for (std::size_t i = 0; i < file.places.size(); ++i) {
    Place& place = file.places[i];
    const bool is_marked = !file.is_remote.empty() && file.is_remote[i];
    if (std::isinf(place[0]) || (is_marked && !std::isfinite(place[0] + place[1])))
      place = {kFarAway, 0, 0};
    if (!std::isfinite(place[0] + place[1]) || std::isinf(place[2]))
      fail("{}:{}: the position is incomplete; fill it in", table.name(), table.line(i));
    if (is_marked && std::isnan(place[2])) place[2] = 0;
    if (!is_marked) near.push_back(i);
  }
  interpolate_heights(near, file);
  std::vector<Place> judged;
  judged.reserve(near.size());
  for (const std::size_t i : near) judged.push_back(file.places[i]);
  file.looks_upside_down = has("z") && !options.has_z_is_elevation() && !judged.empty() &&
                           seem_upside_down(judged, axes.front() == "z");
  return file;
}

}  // namespace pdeinv::client
