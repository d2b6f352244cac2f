#pragma once

#include <array>
#include <vector>

#include "core/setup/resistivity/error_model.h"
#include "core/setup/resistivity/readings_table.h"

// A reading stays the same if its current and potential electrodes trade places. So the difference
// between the two is a measure of their error.
namespace pdeinv::setup {

// The same for all readings that differ only by reciprocity or polarity.
using Quadrupole = std::array<int, 4>;
Quadrupole quadrupole_of(const ElectrodeSurvey& survey, Index reading);

// The rows that measure one quadrupole both ways. Each way may have been measured more than once.
struct ReciprocalPair {
  std::vector<Index> rows;  // Ascending.
  double resistivity;       // Apparent: the mean of the two ways.
  Mismatch mismatch;        // Between the two ways, as a share of their mean.
};

// Among `rows`, whose apparent resistivities must be positive.
std::vector<ReciprocalPair> pair_reciprocals(const ReadingsTable& table,
                                             const std::vector<Index>& rows);

}  // namespace pdeinv::setup
