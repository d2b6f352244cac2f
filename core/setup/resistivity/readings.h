#pragma once

#include <string>
#include <vector>

#include "core/physics/resistivity/electrode_survey.h"
#include "core/setup/defaults.h"
#include "core/setup/resistivity/keys.h"

namespace pdeinv::setup {

// The usable rows of a resistivity survey's data.
struct Readings {
  // `site` has the electrodes. Without `has_data`, only the columns a, b, m and n are read. Fills
  // in the default errors that it uses.
  Readings(const Array& table, ElectrodeSurvey site, ResistivityKeys& keys,
           const ResistivityDefaults& defaults, bool has_data);

  // In ohms, given each reading's geometric factor.
  Vector resistances(const Vector& geometric_factors) const;

  // Of the apparent resistivities, in ohm*m.
  double median_resistivity() const;

  ElectrodeSurvey survey;
  Index table_rows = 0;
  std::vector<Index> rows;  // In the table.
  Vector values;
  bool are_apparent = false;  // The values are apparent resistivities, and not resistances.
  Vector errors;              // Relative.
  std::vector<std::string> warnings;
};

}  // namespace pdeinv::setup
