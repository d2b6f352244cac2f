#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/setup/defaults.h"
#include "core/setup/resistivity/keys.h"
#include "core/setup/resistivity/reciprocals.h"

namespace pdeinv {
enum class Rejection;
}

namespace pdeinv::setup {

// What has become of one row of a table.
struct RowStatus {
  bool is_used() const { return reading >= 0; }

  Index row = 0;
  Eigen::RowVector4i electrodes;
  double value = NAN;  // The value that is shown when the row is listed.
  Index reading = -1;  // Its index among the modelled readings, or −1.
  Rejection rejection{};
};

// The readings of a resistivity survey that are worth fitting. A row and its reciprocal make one.
struct Readings {
  // Fills in the defaults of `keys` that it uses.
  Readings(ReadingsTable given, ResistivityKeys& keys, const ResistivityDefaults& defaults,
           bool has_data);

  Index size() const { return values.size(); }

  // In ohms, given each reading's geometric factor.
  Vector resistances(const Vector& geometric_factors) const;

  // Apparent, as in ReadingsTable.
  double resistivity(Index reading) const;
  double median_resistivity() const;

  // A used row's resistance over that of its reading. The row may be of a repeat.
  double polarity(const RowStatus& row) const;

  // The mean of a column over each reading's rows. It is NaN if none of them has a finite value.
  Vector mean_of(const ReadingsTable::Column& column) const;

  ReadingsTable table;
  std::vector<RowStatus> rows;
  ElectrodeSurvey survey;
  Vector values;  // Of the table's kind.
  Vector errors;  // Relative.
  // Whether the errors are only a lower limit, because they come from reciprocals alone. Those do
  // not show errors in the modelling.
  bool are_errors_a_floor = false;
  std::vector<std::string> warnings;
};

}  // namespace pdeinv::setup
