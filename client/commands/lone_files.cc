#include "client/commands/lone_files.h"

#include <algorithm>

#include "client/formats/readings/points_file.h"
#include "client/job/yaml_reader.h"

namespace pdeinv::client {

v1::Array array_keys(const Arguments& arguments) {
  v1::Array array;
  for (const std::string& assignment : arguments.overrides) apply_override(assignment, array);
  return array;
}

ArrayFile read_with_keys(const Path& path, const v1::Array& keys) {
  const auto& shape = keys.shape().empty() ? keys.grid().shape() : keys.shape();
  ArrayFile file = read_array_file(path, keys.read(), {shape.begin(), shape.end()});
  if (keys.has_grid()) file.grid = keys.grid();
  file.array.unit = keys.unit();
  return file;
}

bool holds_positions(const Path& path, const v1::FileOptions& options) {
  return format_of(path, options) == v1::FileOptions::FORMAT_TEXT &&
         std::ranges::count(Table(path).columns(), "x") > 0;
}

// A list of electrodes may leave some of its heights to be interpolated.
ArrayFile read_positions(const Path& path, const v1::FileOptions& options) {
  const Table table(path);
  if (!lacks_some_heights(table)) return {read_position_table(path)};
  const PointsFile file = read_points_file(table, options);
  return {.array = places_table(file.places, !file.has_y), .remarks = file.remarks};
}

}  // namespace pdeinv::client
