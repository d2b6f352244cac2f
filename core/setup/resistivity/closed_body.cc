#include "core/setup/resistivity/closed_body.h"

#include <algorithm>
#include <set>

#include "common/median.h"

namespace pdeinv::setup {
namespace {

constexpr std::size_t kLeastRingElectrodes = 6;
// Of the least distance from the middle to the greatest. A square has 0.7.
constexpr double kLeastRoundness = 0.5;
constexpr double kWidestRingGap = 2.5;  // In typical gaps.
constexpr double kLargestBody = 2;      // Metres across.

// The distance across the ring that the points form in the plane of two columns; zero if they form
// none.
double ring_width(const Positions& points, int first, int second) {
  std::set<std::pair<double, double>> distinct;
  for (const auto point : points.rowwise()) distinct.emplace(point[first], point[second]);
  if (distinct.size() < kLeastRingElectrodes) return 0;
  std::vector<Complex> ring;
  ring.reserve(distinct.size());
  for (const auto& [a, b] : distinct) ring.emplace_back(a, b);
  const Complex middle = std::reduce(ring.begin(), ring.end()) / static_cast<double>(ring.size());
  std::ranges::sort(ring, {}, [&](Complex point) { return std::arg(point - middle); });
  std::vector<double> radii(ring.size());
  std::vector<double> gaps(ring.size());
  for (std::size_t i = 0; i < ring.size(); ++i) {
    radii[i] = std::abs(ring[i] - middle);
    gaps[i] = std::abs(ring[i] - ring[(i + 1) % ring.size()]);
  }
  // Two rows side by side are no ring, though they have their points all round the middle.
  const bool is_ring = std::ranges::min(radii) > kLeastRoundness * std::ranges::max(radii) &&
                       std::ranges::max(gaps) < kWidestRingGap * median(gaps);
  return is_ring ? 2 * std::ranges::max(radii) : 0;
}

// Of the logarithms of measured over `uniform` resistances, about their median.
double scatter(const Readings& readings, const std::function<double(Index)>& uniform) {
  std::vector<double> logs(readings.size());
  for (Index i = 0; i < readings.size(); ++i)
    logs[i] = std::log(
        std::abs(readings.resistivity(i) * readings.survey.half_space_resistance(i) / uniform(i)));
  const double middle = median(logs);
  for (double& value : logs) value = std::abs(value - middle);
  return quantile(logs, 0.75);
}

// On the rim of a disc, the potential falls as the logarithm of the straight distance.
bool suits_a_disc(const Positions& places, const Readings& readings) {
  const ElectrodeSurvey& survey = readings.survey;
  const auto in_disc = [&](Index reading) {
    return survey.over_pairs(
        reading, [&](int a, int b) { return -std::log((places.row(a) - places.row(b)).norm()); });
  };
  return scatter(readings, in_disc) <
         scatter(
             readings, [&](Index reading) { return survey.half_space_resistance(reading); });
}

}  // namespace

Enclosure find_enclosure(const ElectrodeSite& site, const Readings& readings, bool has_data) {
  if ((readings.survey.readings.array() == ElectrodeSurvey::kRemote).any()) return Enclosure::kNone;
  const Positions used = site.places(readings.survey.used(), Eigen::all);
  if (used.cols() == 2) return ring_width(used, 0, 1) > 0 ? Enclosure::kBody : Enclosure::kNone;
  const double width = ring_width(used, 1, 2);
  if (width == 0) return Enclosure::kNone;
  return width < kLargestBody || (has_data && suits_a_disc(site.places, readings))
             ? Enclosure::kBody
             : Enclosure::kRing;
}

}  // namespace pdeinv::setup
