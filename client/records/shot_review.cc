#include "client/records/shot_review.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>

#include "client/records/receiver_lines.h"
#include "common/median.h"

namespace pdeinv::client {
namespace {

constexpr std::size_t kNearTraces = 14;
constexpr std::size_t kLeastPairs = 3;  // Of traces, for two blows to be compared.

// A blow is held against so many of the nearest, and at least the second count.
constexpr std::size_t kComparedBlows = 10;
constexpr std::size_t kLeastComparedBlows = 3;

// Blows that correlate less say nothing of each other.
constexpr double kLeastLikeness = 0.4;

// A narrow band correlates nearly as well with the other sign, half a period away. So a reversed
// blow must do better that way by this factor, against this share of the others.
constexpr double kBetterReversed = 1.08;
constexpr double kMostOthers = 0.6;

// The earth alone delays one shot against the next. So a trigger is wrong only if it is off by this
// share of a period, this share of the time that the waves take, and so many times the usual lag.
constexpr double kMistriggeredPeriods = 0.4;
constexpr double kMistriggeredShare = 0.1;
constexpr double kMistriggeredLags = 6;

// A correlation may peak a cycle astray. So the cycle is that of the traces' onsets, where they
// first reach this share of their peak.
constexpr double kOnsetShare = 0.25;

constexpr double kOddStrength = 4;  // As a factor in amplitude.

struct NearTrace {
  std::size_t channel = 0;
  Station apart{};    // From the source.
  Spectrum spectrum;  // Of norm 1.
  double size = 0;
  double onset = 0;  // Seconds after the shot.
};
using NearTraces = std::vector<NearTrace>;

double onset_of(const TimeSeries& series, double interval) {
  const double peak =
      std::abs(std::ranges::max(series.samples, {}, [](double x) { return std::abs(x); }));
  const auto first = std::ranges::find_if(
      series.samples, [&](double x) { return std::abs(x) >= kOnsetShare * peak; });
  return series.delay + interval * static_cast<double>(first - series.samples.begin());
}

// The trace at the source itself rattles, and is no wave.
NearTraces near_traces(const Records& records, const Records::Blow& blow, const Fourier& fourier,
                       double spacing) {
  std::multimap<double, std::size_t> by_offset;
  for (const auto& entry : blow.traces)
    by_offset.emplace(records.offset(blow.source, entry.first), entry.first);
  NearTraces near;
  for (const auto& [offset, channel] : by_offset) {
    if (near.size() == kNearTraces) break;
    const TimeSeries series = records.read(blow, blow.traces.at(channel));
    if (offset < spacing || series.samples.empty()) continue;
    NearTrace& trace = near.emplace_back(
        NearTrace{channel,
                  {},
                  normalized(fourier(series)),
                  std::sqrt(std::inner_product(series.samples.begin(), series.samples.end(),
                                               series.samples.begin(), 0.0)),
                  onset_of(series, records.interval)});
    std::ranges::transform(records.channels[channel].place, records.sources[blow.source],
                           trace.apart.begin(), std::minus());
  }
  return near;
}

struct Likeness {
  bool is_reversed() const { return peaks.negative.value > kBetterReversed * peaks.positive.value; }
  const Fourier::Peak& peak(bool reversed) const {
    return reversed ? peaks.negative : peaks.positive;
  }

  Fourier::Peaks peaks;
  double strength = 1;  // Of the first blow over the second.
  double onset_lag = 0;
};

// Each trace is paired with the one that lies the same way from the other source. A pressure is the
// same in all directions, so for that the distance is enough.
std::optional<Likeness> compare_blows(const Records& records, const NearTraces& own,
                                      const NearTraces& other, const Fourier& fourier,
                                      double spacing) {
  Spectrum products;
  std::vector<double> ratios;
  std::vector<double> onset_lags;
  for (const NearTrace& trace : own) {
    const v1::Component component = records.channels[trace.channel].component;
    const auto mismatch = [&](const NearTrace& candidate) -> double {
      if (records.channels[candidate.channel].component != component) return INFINITY;
      const double apart = distance_between(trace.apart, candidate.apart);
      if (component != v1::COMPONENT_UNSPECIFIED && component != v1::COMPONENT_PRESSURE)
        return apart;
      return std::abs(distance_between(trace.apart, {}) - distance_between(candidate.apart, {})) +
             1e-3 * apart;
    };
    const auto partner = std::ranges::min_element(other, {}, mismatch);
    if (partner == other.end() || mismatch(*partner) > spacing / 2) continue;
    add_products(trace.spectrum, partner->spectrum, products);
    onset_lags.push_back(trace.onset - partner->onset);
    ratios.push_back(trace.size / partner->size);
  }
  if (ratios.size() < kLeastPairs) return std::nullopt;
  for (std::complex<double>& product : products) product /= static_cast<double>(ratios.size());
  const Likeness likeness{fourier.correlate(products), median(ratios), median(onset_lags)};
  return likeness.peak(likeness.is_reversed()).value >= kLeastLikeness ? std::optional(likeness)
                                                                       : std::nullopt;
}

// What most of the blows around one say of it.
struct Consensus {
  explicit Consensus(const std::vector<Likeness>& all, double period) {
    const auto is_most = [&](std::ptrdiff_t count) {
      return static_cast<double>(count) >= kMostOthers * static_cast<double>(all.size());
    };
    if (all.size() < kLeastComparedBlows) return;
    is_reversed = is_most(std::ranges::count_if(all, &Likeness::is_reversed));
    std::vector<double> lags;
    std::vector<double> strengths;
    std::vector<double> onset_lags;
    for (const Likeness& likeness : all) {
      lags.push_back(likeness.peak(likeness.is_reversed()).lag);
      onset_lags.push_back(likeness.onset_lag);
      strengths.push_back(likeness.strength);
    }
    strength = median(strengths);
    onset_lag = median(onset_lags);
    std::erase_if(lags, [&](double own) { return std::abs(own - onset_lag) > period / 2; });
    if (3 * lags.size() >= all.size()) lag = median(lags);
  }

  bool is_reversed = false;
  double lag = 0;
  double onset_lag = 0;
  double strength = 1;
};

double usual_spacing(const Records& records) {
  const std::vector<ReceiverLine> lines = receiver_lines(records);
  return lines.empty() ? 0 : lines.front().spacing;
}

void turn_blow(const Records& records, Records::Blow& blow, Findings& findings) {
  blow.gain = -blow.gain;
  findings.push_back(finding_of_blow(records, blow, v1::Finding::KIND_REVERSED, action_of(-1)));
}

v1::Finding mistrigger(const Records& records, const Records::Blow& blow, double lag) {
  return finding_of_blow(
      records, blow, v1::Finding::KIND_MISTRIGGERED,
      fmt::format("moved {:.3g} ms {}", 1000 * std::abs(lag), lag > 0 ? "earlier" : "later"));
}

std::vector<Likeness> compare_with_others(const Records& records, std::size_t own,
                                          const std::vector<NearTraces>& near,
                                          const Fourier& fourier, double spacing) {
  std::multimap<double, std::size_t> others;
  for (std::size_t i = 0; i < near.size(); ++i) {
    if (i != own && records.is_fitted(records.blows[i]))
      others.emplace(distance_between(records.sources[records.blows[own].source],
                                      records.sources[records.blows[i].source]),
                     i);
  }
  std::vector<Likeness> all;
  std::size_t tried = 0;
  for (const auto& entry : others) {
    if (all.size() == kComparedBlows || ++tried > 4 * kComparedBlows) break;
    if (const auto likeness =
            compare_blows(records, near[own], near[entry.second], fourier, spacing))
      all.push_back(*likeness);
  }
  return all;
}

}  // namespace

Findings review_shots(Records& records, const Fourier& fourier, double period) {
  const double spacing = usual_spacing(records);
  std::vector<NearTraces> near;
  for (const Records::Blow& blow : records.blows)
    near.push_back(near_traces(records, blow, fourier, spacing));
  std::vector<Consensus> verdicts;
  std::vector<double> usual_lags;
  std::vector<double> times;
  for (std::size_t i = 0; i < near.size(); ++i) {
    verdicts.emplace_back(compare_with_others(records, i, near, fourier, spacing), period);
    if (!records.is_fitted(records.blows[i]) || near[i].empty()) continue;
    usual_lags.push_back(std::abs(verdicts.back().lag));
    times.push_back(near[i].front().onset);
  }
  const double most_lag =
      std::max({kMistriggeredPeriods * period, kMistriggeredShare * median(times),
                kMistriggeredLags * median(usual_lags)});
  Findings findings;
  for (std::size_t i = 0; i < near.size(); ++i) {
    Records::Blow& blow = records.blows[i];
    const auto& [is_reversed, lag, onset_lag, strength] = verdicts[i];
    if (is_reversed) turn_blow(records, blow, findings);
    if (std::min(std::abs(lag), 2 * std::abs(onset_lag)) > most_lag) {
      blow.lag += lag;
      findings.push_back(mistrigger(records, blow, lag));
    }
    if (std::max(strength, 1 / strength) > kOddStrength) {
      blow.gain /= strength;
      findings.push_back(finding_of_blow(
          records, blow, strength > 1 ? v1::Finding::KIND_LOUD : v1::Finding::KIND_WEAK,
          action_of(1 / strength)));
    }
  }
  return findings;
}

Findings align_blows(Records& records, const Fourier& fourier, double period) {
  const double spacing = usual_spacing(records);
  std::map<std::size_t, const Records::Blow*> first_blows;
  Findings findings;
  for (Records::Blow& blow : records.blows) {
    const Records::Blow& first = *first_blows.try_emplace(blow.source, &blow).first->second;
    if (&first == &blow) continue;
    const auto likeness =
        compare_blows(records, near_traces(records, blow, fourier, spacing),
                      near_traces(records, first, fourier, spacing), fourier, spacing);
    if (!likeness) continue;
    if (likeness->is_reversed()) turn_blow(records, blow, findings);
    const double lag = likeness->peak(likeness->is_reversed()).lag;
    blow.lag += lag;
    if (std::abs(lag) > kMistriggeredPeriods * period)
      findings.push_back(mistrigger(records, blow, lag));
  }
  return findings;
}

}  // namespace pdeinv::client
