#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/physics/resistivity/electrode_survey.h"
#include "core/setup/array.h"

namespace pdeinv::setup {

// Every row of one resistivity survey's data, as it is given.
struct ReadingsTable {
  using Column = Eigen::ArrayXd;

  // `site` has the electrodes. Without `has_data`, only the columns a, b, m and n are needed.
  ReadingsTable(const Array& table, std::string key, ElectrodeSurvey site, bool has_data);

  Index size() const { return values.size(); }
  bool has(const std::string& column) const { return columns.contains(column); }

  // Apparent, in ohm*m. A resistance is taken to be over a half-space.
  double resistivity(Index row) const {
    return are_apparent ? values[row] : values[row] / uniform[row];
  }

  std::string path;
  std::map<std::string, Column> columns;  // Without those that hold only zeros.
  ElectrodeSurvey survey;
  Column uniform;  // Ohms over a half-space of 1 Ωm.
  Column values;
  bool are_apparent = false;  // The values are apparent resistivities, and not resistances.
  std::vector<std::string> warnings;
};

}  // namespace pdeinv::setup
