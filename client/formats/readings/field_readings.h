#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "client/formats/nd_array.h"
#include "common/files.h"
#include "pdeinv/v1/job.pb.h"

namespace pdeinv::client {

using Place = std::array<double, 3>;  // x, y and elevation, in metres.
using Layout = std::array<Place, 4>;  // Of A, B, M and N. A remote electrode has no finite x.

// The columns that hold the numbers of A, B, M and N. They count from 1, and 0 is a remote one.
constexpr std::array<const char*, 4> kElectrodeColumns{"a", "b", "m", "n"};

// A straight profile on the map.
struct MapLine {
  // The same place, with x measured along the line.
  Place project(const Place& place) const;

  Place origin{};
  std::array<double, 2> direction{1, 0};
};

// A resistivity survey as its file has it.
struct FieldReadings {
  // The electrode at a place, counted from 1; a new one if there is none.
  double electrode_at(const Place& place);

  // Starts a reading by the positions of its electrodes.
  void add_layout(const Layout& layout);

  // Takes a column of a file, in the unit that its header states. False if it cannot be used.
  bool add_column(const std::string& name, const std::string& unit, std::vector<double> values);

  std::string format;
  std::vector<Place> electrodes;  // Empty if the file only numbers them.
  // The same as the file states them, before they are put on a line or on the ground.
  std::vector<Place> stated_electrodes;
  // The file's names for the electrodes, such as "2 14" for cable 2; empty if it has none.
  std::vector<std::string> labels;
  // False if the reader has numbered the electrodes, so that the numbers mean nothing to the user.
  bool has_own_numbers = true;
  std::vector<Place> topography;
  bool is_profile = true;
  std::optional<MapLine> line;                         // If the electrodes were projected onto it.
  std::map<std::string, std::vector<double>> columns;  // Under the API's names, in its units.
  v1::Resistivity site;                                // The water and the regions that it gives.
  std::vector<std::string> remarks;

 private:
  std::map<std::array<double, 3>, std::size_t> numbers_;
};

// Tells the formats apart by their content. `options.dimensions` of 3 keeps an electrode that lies
// far off the line. With `keeps_numbers`, the file's own numbers stay valid for another list of the
// electrodes.
FieldReadings read_field_readings(const Path& path, const v1::FileOptions& options,
                                  bool keeps_numbers = false);

// Whether a text file is in one of the formats, or has columns for A and M.
bool holds_field_readings(const Path& path);

// With the columns z and x, and y unless it is a profile.
NdArray places_table(const std::vector<Place>& places, bool is_profile);
NdArray readings_table(const FieldReadings& readings);

}  // namespace pdeinv::client
