#include "core/setup/resistivity/reciprocals.h"

#include <algorithm>
#include <numeric>

namespace pdeinv::setup {
namespace {

// The current electrodes in rising order, and then the potential ones.
Quadrupole without_polarity(const ElectrodeSurvey& survey, Index reading) {
  const auto row = survey.readings.row(reading);
  return {row.head<2>().minCoeff(), row.head<2>().maxCoeff(), row.tail<2>().minCoeff(),
          row.tail<2>().maxCoeff()};
}

double mean_resistivity(const ReadingsTable& table, const std::vector<Index>& rows) {
  double sum = 0;
  for (const Index row : rows) sum += table.resistivity(row);
  return sum / static_cast<double>(rows.size());
}

}  // namespace

Quadrupole quadrupole_of(const ElectrodeSurvey& survey, Index reading) {
  const Quadrupole own = without_polarity(survey, reading);
  return std::min(own, {own[2], own[3], own[0], own[1]});
}

std::vector<ReciprocalPair> pair_reciprocals(const ReadingsTable& table,
                                             const std::vector<Index>& rows) {
  std::map<Quadrupole, std::array<std::vector<Index>, 2>> groups;
  for (const Index row : rows) {
    const Quadrupole quadrupole = quadrupole_of(table.survey, row);
    groups[quadrupole][quadrupole == without_polarity(table.survey, row) ? 0 : 1].push_back(row);
  }
  std::vector<ReciprocalPair> pairs;
  for (const auto& [quadrupole, ways] : groups) {
    if (ways[0].empty() || ways[1].empty()) continue;
    const double one = mean_resistivity(table, ways[0]);
    const double other = mean_resistivity(table, ways[1]);
    const double mean = std::midpoint(one, other);
    pairs.push_back(
        {{},
         mean,
         {mean * std::abs(table.uniform[ways[0].front()]), std::abs(one - other) / mean}});
    std::ranges::merge(ways[0], ways[1], std::back_inserter(pairs.back().rows));
  }
  return pairs;
}

}  // namespace pdeinv::setup
