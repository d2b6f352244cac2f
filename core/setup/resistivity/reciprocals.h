#pragma once

#include <array>
#include <optional>
#include <vector>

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
  double resistance;        // Ohms, without sign.
  double difference;        // Between the two ways, as a share of their mean.
};

// Among `rows`, whose apparent resistivities must be positive.
std::vector<ReciprocalPair> pair_reciprocals(const ReadingsTable& table, const std::vector<Index>& rows);

// The standard deviation of a pair's difference is ohms + share·|R|.
struct ErrorModel {
  double relative(double resistance) const { return share + ohms / std::abs(resistance); }

  double ohms = 0;
  double share = 0;
};

// It is fitted to medians, which bad pairs do not move. There is none for too few pairs.
std::optional<ErrorModel> fit_error_model(std::vector<ReciprocalPair> pairs);

}  // namespace pdeinv::setup
