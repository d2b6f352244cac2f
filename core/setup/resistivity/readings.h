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
  double value = NAN;  // To list it by.
  Index reading = -1;  // Among those that are modelled.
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

  // For each reading, over those of its rows that have a number. NaN if none has.
  Vector mean_of(const ReadingsTable::Column& column) const;

  ReadingsTable table;
  std::vector<RowStatus> rows;
  ElectrodeSurvey survey;
  Vector values;  // Of the table's kind.
  Vector errors;  // Relative.
  // They come from reciprocals alone, which do not show an error in the modelling.
  bool are_errors_a_floor = false;
  std::vector<std::string> warnings;
};

}  // namespace pdeinv::setup
