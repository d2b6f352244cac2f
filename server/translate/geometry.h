#pragma once

#include <string>
#include <vector>

#include "server/translate/setting.h"

namespace pdeinv::server {

// The names of a grid's axes, in order.
using AxisNames = std::vector<std::string>;

AxisNames axis_names(int axes);

// What the job's grid leaves out follows from the initial model.
v1::Grid& grid_with_defaults(v1::JobSpec& spec);

// The rows of a table of positions. Refuses one without exactly these columns.
Index count_positions(const v1::Array& table, const std::string& path, const AxisNames& axes);

// Of a table that count_positions() has accepted.
Positions read_positions(const v1::Array& table, const std::string& path, const AxisNames& axes,
                         ArrayReader& arrays);

// Fills in the default origin.
Grid read_grid(v1::Grid& grid, const AxisNames& axes, const std::string& path = "grid");

// A PDE on a regular grid, with sources and receivers at given positions.
class GridSetting : public Setting {
 public:
  GridSetting(v1::JobSpec& spec, AxisNames axes);

  Positions read_sources(ArrayReader& arrays) const final;
  Positions read_receivers(ArrayReader& arrays) const final;

 protected:
  const AxisNames axes_;
  const v1::Survey& survey_;
  const Grid grid_;
  const Index sources_;
  const Index receivers_;

 private:
  Positions read_stations(const v1::Array& table, const std::string& path,
                          ArrayReader& arrays) const;
};

}  // namespace pdeinv::server
