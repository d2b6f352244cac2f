#include "core/setup/resistivity/reciprocals.h"

#include <Eigen/QR>
#include <algorithm>

#include "common/median.h"

namespace pdeinv::setup {
namespace {

// No key records these, so stored jobs depend on them.
constexpr Index kLeastPairsInBin = 10;
constexpr Index kMostBins = 20;
constexpr double kResolvedDifference = 1e-4;  // Instruments round their readings.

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

std::vector<ReciprocalPair> pair_reciprocals(const ReadingsTable& table, const std::vector<Index>& rows) {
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
    pairs.push_back({{}, mean, mean * std::abs(table.uniform[ways[0].front()]), std::abs(one - other) / mean});
    std::ranges::merge(ways[0], ways[1], std::back_inserter(pairs.back().rows));
  }
  return pairs;
}

std::optional<ErrorModel> fit_error_model(std::vector<ReciprocalPair> pairs) {
  const Index count = std::ssize(pairs);
  const Index bins = std::min(count / kLeastPairsInBin, kMostBins);
  if (bins < 2) return std::nullopt;
  std::ranges::stable_sort(pairs, {}, &ReciprocalPair::resistance);
  // Each bin asks that the model over its own deviation be one.
  Eigen::MatrixX2d terms(bins, 2);
  for (Index bin = 0; bin < bins; ++bin) {
    const auto own = std::span(pairs).first((bin + 1) * count / bins).subspan(bin * count / bins);
    std::vector<double> differences(own.size());
    std::ranges::transform(own, differences.begin(), &ReciprocalPair::difference);
    const double deviation = std::max(gaussian_deviation(differences), kResolvedDifference);
    terms.row(bin) << 1 / (own[own.size() / 2].resistance * deviation), 1 / deviation;
  }
  const Eigen::Vector2d both = terms.colPivHouseholderQr().solve(Vector::Ones(bins));
  if (both.minCoeff() >= 0) return ErrorModel{both[0], both[1]};
  const auto alone = [&](int term) { return terms.col(term).sum() / terms.col(term).squaredNorm(); };
  return both[0] < 0 ? ErrorModel{.share = alone(1)} : ErrorModel{.ohms = alone(0)};
}

}  // namespace pdeinv::setup
