#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "client/formats/nd_array.h"
#include "client/formats/readings/number_lines.h"
#include "client/formats/table.h"
#include "pdeinv/v1/job.pb.h"

namespace pdeinv::client {

using Place = std::array<double, 3>;  // x, y and elevation, in metres.

// A resistivity survey as its file has it.
struct FieldReadings {
  // The electrode at a place, counted from 1; a new one if there is none.
  double electrode_at(const Place& place);

  // Takes a column of a file, in the unit that its header states. False if the name is unknown.
  bool add_column(const std::string& name, const std::string& unit, std::vector<double> values);

  std::string format;
  std::vector<Place> electrodes;  // Empty if the file only numbers them.
  std::vector<Place> topography;
  bool is_profile = true;
  std::map<std::string, std::vector<double>> columns;  // Under the API's names, in its units.
  std::vector<std::string> remarks;

 private:
  std::map<std::array<double, 3>, std::size_t> numbers_;
};

// Tells the formats apart by their first lines.
FieldReadings read_field_readings(const Path& path, const v1::FileOptions& options);

// Whether a text file starts like the unified data format or Res2DInv, or has columns for A and M.
bool holds_field_readings(const Path& path);

FieldReadings read_unified_data(NumberLines& file);
FieldReadings read_res2dinv(NumberLines& file);
FieldReadings read_readings_table(const Path& path);

// Decides between a profile and a map, and puts electrodes without elevations on the topography.
void settle_places(FieldReadings& readings, const v1::FileOptions& options);

// Whether a table has a column for the number or the position of an electrode.
bool names_electrodes(const Table& table);

// The API's name for a column of readings; empty if it has none.
std::string canonical_column(const std::string& name);

// Parts "u/mV", "u(mV)" or "u[mV]" into name and unit, in lower case.
std::array<std::string, 2> split_unit(const std::string& label);

// With the columns z and x, and y unless it is a profile.
NdArray places_table(const std::vector<Place>& places, bool is_profile);
NdArray readings_table(const FieldReadings& readings);

}  // namespace pdeinv::client
