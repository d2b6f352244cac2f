#pragma once

#include "client/formats/readings/field_readings.h"
#include "client/formats/table.h"

namespace pdeinv::client {

// A list of electrodes, or of points on the ground.
struct PointsFile {
  std::vector<Place> places;
  bool has_y = false;
  bool has_heights = false;
  // Each is empty unless the file has such a column.
  std::vector<std::string> labels;
  std::vector<bool> is_remote;
  std::vector<bool> is_buried;
  // Whether its z was taken to point down though it seems not to, and no key has said which.
  bool looks_upside_down = false;
  std::vector<std::string> remarks;
};

// A table with x, and perhaps y, z or elevation, label, remote and buried. `names` stand in for a
// header. Empty heights are interpolated.
PointsFile read_points_file(const Table& table, const v1::FileOptions& options,
                            const std::vector<std::string>& names = {});

// Whether a table leaves some of its z empty.
bool lacks_some_heights(const Table& table);

// Whether any two places lie above one another, as in a borehole.
bool has_boreholes(std::vector<Place> places);

}  // namespace pdeinv::client
