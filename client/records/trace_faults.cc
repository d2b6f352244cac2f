#include "client/records/trace_faults.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "common/median.h"

namespace pdeinv::client {
namespace {

// Noise is measured in the quietest quarter of so many stretches of a trace.
constexpr std::size_t kStretches = 16;

// A trace is noisy if noise has this share of its energy, and so many times its neighbours' share.
constexpr double kNoisyEnergyShare = 0.15;
constexpr double kNoisierThanNeighbours = 5;
constexpr std::size_t kNoiseNeighbours = 10;

// A trace is loud or weak if its amplitude is this factor beyond that of most traces around it.
// Within so many receivers of the source, amplitudes change too fast to tell.
constexpr double kOddAmplitude = 5;
constexpr double kNearReceivers = 2.5;

// Such a trace still holds the waves if it correlates so well with a neighbour.
constexpr double kLikeNeighbour = 0.75;

// A clipped swing is flat to within this share of its height, for this share of its duration. A
// sine is that flat for an eighth of it.
constexpr double kFlatness = 0.01;
constexpr double kFlatShare = 0.33;
constexpr std::size_t kLeastFlatSamples = 3;
// Filters make a clipped trace ring, so its flat tops may lie this far under its peak.
constexpr double kLeastClippedLevel = 0.7;

constexpr std::size_t kComparedSteps = 3;  // To either side.

// `swing` has the sizes of the samples between two changes of sign.
bool has_flat_top(std::vector<double> swing, double peak) {
  if (swing.size() < kLeastFlatSamples || std::ranges::max(swing) < kLeastClippedLevel * peak)
    return false;
  std::ranges::sort(swing);
  const std::size_t count =
      std::max(2 * kLeastFlatSamples,
               static_cast<std::size_t>(kFlatShare * static_cast<double>(swing.size())));
  for (std::size_t i = 0; i + count <= swing.size(); ++i) {
    if (swing[i] >= kLeastClippedLevel * peak &&
        swing[i + count - 1] <= (1 + 2 * kFlatness) * swing[i])
      return true;
  }
  return false;
}

// The samples at an extreme, if the trace jumps to it. Whole counts give a smooth crest a flat top
// too, but reach it by their least steps.
std::ptrdiff_t count_cut_samples(const std::vector<double>& samples, double extreme,
                                 double least_step) {
  constexpr double kLeastJump = 3.5;
  const auto is_jump = [&](double a, double b) {
    return (a == extreme || b == extreme) && std::abs(a - b) > kLeastJump * least_step;
  };
  return std::ranges::adjacent_find(samples, is_jump) == samples.end()
             ? 0
             : std::ranges::count(samples, extreme);
}

// A coarsely sampled trace has no long flat tops, but it reaches its limit again and again. Counts
// of a weak trace recur by chance.
bool finds_clipping(const std::vector<double>& samples, double peak) {
  constexpr std::ptrdiff_t kLeastSamplesAtLimit = 4;
  constexpr double kLeastLevels = 200;
  double least_step = INFINITY;
  for (std::size_t i = 1; i < samples.size(); ++i) {
    if (samples[i] != samples[i - 1])
      least_step = std::min(least_step, std::abs(samples[i] - samples[i - 1]));
  }
  if (peak < kLeastLevels * least_step) return false;
  const auto [low, high] = std::ranges::minmax(samples);
  const std::ptrdiff_t at_low = count_cut_samples(samples, low, least_step);
  const std::ptrdiff_t at_high = count_cut_samples(samples, high, least_step);
  if (at_low + at_high > kLeastSamplesAtLimit ||
      (high == peak ? at_high : at_low) >= static_cast<std::ptrdiff_t>(kLeastFlatSamples))
    return true;
  std::vector<double> swing;
  for (std::size_t i = 0; i + 1 < samples.size(); ++i) {
    swing.push_back(std::abs(samples[i]));
    if ((samples[i] > 0) != (samples[i + 1] > 0) && has_flat_top(std::exchange(swing, {}), peak))
      return true;
  }
  return false;
}

// Of the `count` traces nearest to one along the line, which is not among them.
std::vector<double> around(const std::vector<TraceState>& line, std::size_t index,
                           std::size_t count, double TraceState::*measure) {
  count = std::min(count, line.size() - 1);
  const std::size_t first = std::min(index - std::min(index, count / 2), line.size() - 1 - count);
  std::vector<double> values;
  for (std::size_t i = first; i <= first + count; ++i) {
    if (i != index) values.push_back(line[i].*measure);
  }
  std::ranges::sort(values);
  return values;
}

bool is_like_a_neighbour(const std::vector<TraceState>& line, std::size_t index,
                         const Fourier& fourier) {
  return std::ranges::any_of(std::array{index - 1, index + 1}, [&](std::size_t other) {
    if (other >= line.size()) return false;
    Spectrum products;
    add_products(line[index].spectrum, line[other].spectrum, products);
    const auto [positive, negative] = fourier.correlate(products);
    return std::max(positive.value, negative.value) * std::sqrt(line[index].band_share) >=
           kLikeNeighbour;
  });
}

}  // namespace

TraceState::TraceState(const TracePlace& place, const TimeSeries& series, const Fourier& fourier)
    : TracePlace(place), spectrum(fourier(series)) {
  const std::vector<double>& samples = series.samples;
  const double mean =
      std::accumulate(samples.begin(), samples.end(), 0.0) / static_cast<double>(samples.size());
  std::vector<double> stretches(kStretches);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    stretches[i * kStretches / samples.size()] += std::pow(samples[i] - mean, 2);
    peak = std::max(peak, std::abs(samples[i]));
  }
  energy = std::accumulate(stretches.begin(), stretches.end(), 0.0);
  noise_share = energy > 0 ? quantile(stretches, 0.2) * kStretches / energy : 1;
  band_share = energy > 0 ? fourier.energy(spectrum) / energy : 0;
  spectrum = normalized(std::move(spectrum));
  is_clipped = finds_clipping(samples, peak);
}

std::optional<TraceFault> find_trace_fault(const std::vector<TraceState>& line, std::size_t index,
                                           double spacing, const Fourier& fourier) {
  constexpr std::size_t kAmplitudeNeighbours = 4;
  constexpr double kRoundoff = 1e-20;
  const TraceState& own = line[index];
  if (own.energy <= kRoundoff * own.peak * own.peak) return TraceFault{v1::Finding::KIND_DEAD};
  if (line.size() <= kAmplitudeNeighbours) return std::nullopt;
  const std::vector<double> energies =
      around(line, index, kAmplitudeNeighbours, &TraceState::energy);
  const bool is_far = own.clearance > kNearReceivers * spacing;
  const bool is_weak = is_far && own.energy * kOddAmplitude * kOddAmplitude < energies[1];
  const bool is_loud = is_far && own.energy > kOddAmplitude * kOddAmplitude * energies[2];
  const bool is_noisy =
      own.noise_share > kNoisyEnergyShare &&
      own.noise_share > kNoisierThanNeighbours *
                            median(around(line, index, kNoiseNeighbours, &TraceState::noise_share));
  if (!is_noisy && !is_weak && !is_loud) return std::nullopt;
  if (is_noisy || !is_like_a_neighbour(line, index, fourier))
    return TraceFault{is_weak ? v1::Finding::KIND_DEAD : v1::Finding::KIND_NOISY};
  return TraceFault{is_weak ? v1::Finding::KIND_WEAK : v1::Finding::KIND_LOUD,
                    std::sqrt(std::sqrt(energies[1] * energies[2]) / own.energy)};
}

// Steps are alike if they go as much further from the source. So a step is never compared with one
// on the other side, or across a gap.
std::vector<double> step_agreements(const std::vector<TraceState>& line, double spacing) {
  if (line.empty()) return {};
  std::vector<Spectrum> steps(line.size() - 1);
  for (std::size_t i = 0; i < steps.size(); ++i) {
    add_products(line[i + 1].spectrum, line[i].spectrum, steps[i]);
    steps[i] = normalized(steps[i]);
  }
  const auto outwards = [&](std::size_t i) { return line[i + 1].offset - line[i].offset; };
  const auto is_usable = [&](std::size_t i) {
    return std::min(line[i].clearance, line[i + 1].clearance) > spacing;
  };
  std::vector<double> agreements;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    std::vector<double> cosines;
    for (std::size_t j = i - std::min(i, kComparedSteps);
         j < std::min(steps.size(), i + kComparedSteps + 1); ++j) {
      if (j == i || !is_usable(i) || !is_usable(j) ||
          std::abs(outwards(j) - outwards(i)) > spacing / 4)
        continue;
      double cosine = 0;
      for (std::size_t f = 0; f < steps[i].size(); ++f)
        cosine += (steps[i][f] * std::conj(steps[j][f])).real();
      cosines.push_back(cosine);
    }
    agreements.push_back(cosines.size() < kComparedSteps ? NAN : median(cosines));
  }
  return agreements;
}

}  // namespace pdeinv::client
