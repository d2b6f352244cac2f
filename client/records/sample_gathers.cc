#include "client/records/sample_gathers.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/median.h"

namespace pdeinv::client {
namespace {

// Each frequency costs the report a factorization.
constexpr double kMostGatherSteps = 48;
constexpr double kLeastGatherSteps = 12;

// The gathers last until most traces have had this share of their energy, and a little longer.
constexpr double kArrivedShare = 0.9;
constexpr double kExtraTime = 1.25;

// Modelled waves that come later wrap around, weakened by the exponential of this.
constexpr double kWrapDamping = 2;

double arrival_end(const TimeSeries& series, double interval) {
  std::vector<double> energies(series.samples.size());
  std::transform_inclusive_scan(series.samples.begin(), series.samples.end(), energies.begin(),
                                std::plus(), [](double x) { return x * x; });
  const auto arrived = std::ranges::lower_bound(energies, kArrivedShare * energies.back());
  return series.delay + interval * static_cast<double>(arrived - energies.begin());
}

}  // namespace

SampleGathers sample_gathers(const Records& records, double lowest, double highest) {
  SampleGathers gathers{records.some_fitted_sources(2)};
  std::vector<std::size_t> held_out;
  for (const Records::Blow& blow : records.blows) {
    if (!records.is_fitted(blow)) held_out.push_back(blow.source);
  }
  if (!held_out.empty()) gathers.shots.push_back(held_out[held_out.size() / 2]);
  std::vector<double> ends{0};
  for (const std::size_t shot : gathers.shots) {
    for (const auto& entry : records.gather(shot))
      ends.push_back(arrival_end(entry.second, records.interval));
  }
  const double steps = std::clamp(std::ceil(kExtraTime * quantile(ends, 0.8) * highest),
                                  kLeastGatherSteps, kMostGatherSteps);
  const double duration = steps / highest;
  // The report tapers the band, so it starts a little lower.
  for (int step = std::max(1, static_cast<int>(0.7 * lowest * duration)); step <= steps; ++step)
    gathers.frequencies.push_back(step / steps * highest);
  gathers.damping = kWrapDamping / duration;

  Records own = records;
  own.sources.clear();
  own.blows.clear();
  for (const std::size_t shot : gathers.shots) {
    for (const Records::Blow& blow : records.blows) {
      if (blow.source == shot) own.blows.emplace_back(blow).source = own.sources.size();
    }
    own.sources.push_back(records.sources[shot]);
  }
  own.mutes_before.push_back({0});
  own.mutes_after.push_back({duration / 1.1});
  gathers.data = to_spectra(
      own, {gathers.frequencies, std::vector(gathers.frequencies.size(), gathers.damping)});
  return gathers;
}

}  // namespace pdeinv::client
