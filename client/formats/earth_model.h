#pragma once

#include "client/formats/nd_array.h"
#include "common/files.h"
#include "pdeinv/v1/job.pb.h"

namespace pdeinv::client {

// A resistivity model, whose grid hangs from the ground.
struct EarthModel {
  const v1::Grid& grid;
  const NdArray& model;
  const NdArray& ground;  // z above each column.
  // Further columns, by name, with a number for each cell.
  std::vector<std::pair<std::string, const NdArray*>> more;
};

// A row for each cell: x, y in 3D, z, rho in ohm*m, elevation, depth, and the further columns.
void write_earth_table(const Path& path, const EarthModel& earth);

// A structured grid whose third axis is the elevation.
void write_earth_vtk(const Path& path, const EarthModel& earth);

// A table with a header.
void write_csv(const Path& path, const std::string& header, const NdArray& rows);
// The same of text, with the header as its first row.
void write_csv(const Path& path, const std::vector<std::vector<std::string>>& rows);

}  // namespace pdeinv::client
