#include "client/records/signal_band.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pdeinv::client {
namespace {

constexpr std::size_t kMostProfiledShots = 16;

// Values are averaged over this share of the frequency to either side, which bridges notches.
constexpr double kSmoothedShare = 0.1;

// A band ends where the power falls below this share of its peak, or the coherence below the third.
// Low frequencies keep an inversion from skipping cycles, so they may be weaker.
constexpr double kLeastHighPower = 0.02;
constexpr double kLeastLowPower = 0.005;
constexpr double kLeastCoherence = 0.35;

// A wider band would spend most of the time on frequencies that add little.
constexpr double kWidestBand = 5;

std::vector<double> smoothed_over_frequency(const std::vector<double>& values) {
  std::vector<double> sums(values.size() + 1);
  std::partial_sum(values.begin(), values.end(), sums.begin() + 1);
  std::vector<double> means(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto reach =
        static_cast<std::size_t>(std::lround(kSmoothedShare * static_cast<double>(i)));
    const std::size_t end = std::min(values.size(), i + reach + 1);
    means[i] = (sums[end] - sums[i - reach]) / static_cast<double>(end - i + reach);
  }
  return means;
}

}  // namespace

SignalProfile::SignalProfile(const Records& records, const Fourier& fourier)
    : power(fourier.size()), coherence(fourier.size()) {
  const std::vector<ReceiverLine> lines = receiver_lines(records);
  double triples = 0;
  for (const std::size_t source : records.some_fitted_sources(kMostProfiledShots)) {
    std::map<std::size_t, Spectrum> spectra;
    for (const auto& [channel, series] : records.gather(source)) {
      const Spectrum& spectrum = spectra[channel] = normalized(fourier(series));
      for (std::size_t f = 0; f < power.size(); ++f) power[f] += std::norm(spectrum[f]);
    }
    for (const auto& [channels, spacing] : lines) {
      for (std::size_t i = 1; i + 1 < channels.size(); ++i) {
        const auto [a, b, c] = std::array{channels[i - 1], channels[i], channels[i + 1]};
        const double unevenness =
            records.offset(source, a) - 2 * records.offset(source, b) + records.offset(source, c);
        if (!spectra.contains(a) || !spectra.contains(b) || !spectra.contains(c) ||
            std::abs(unevenness) > spacing / 4)
          continue;
        ++triples;
        const Spectrum &before = spectra[a], &own = spectra[b], &after = spectra[c];
        for (std::size_t f = 0; f < power.size(); ++f) {
          const std::complex<double> bend = before[f] * after[f] * std::conj(own[f] * own[f]);
          const double size = std::sqrt(std::norm(bend));
          coherence[f] += size > 0 ? bend.real() / size : 0;
        }
      }
    }
  }
  power = smoothed_over_frequency(power);
  coherence = smoothed_over_frequency(coherence);
  const double peak = std::ranges::max(power);
  for (std::size_t f = 0; f < power.size(); ++f) {
    hertz.push_back(fourier.hertz(f));
    power[f] = peak > 0 ? power[f] / peak : 0;
    coherence[f] = triples > 0 ? std::max(0.0, coherence[f] / triples) : 0;
  }
}

double SignalProfile::dominant_frequency() const {
  double moment = 0;
  double sum = 0;
  for (std::size_t f = 0; f < power.size(); ++f) {
    moment += power[f] * coherence[f] * hertz[f];
    sum += power[f] * coherence[f];
  }
  return moment / sum;
}

// It grows from the best frequency, towards whichever side has the more signal.
std::optional<std::array<double, 2>> SignalProfile::coherent_band() const {
  std::vector<double> signal(power.size());
  const auto peak = static_cast<std::size_t>(std::ranges::max_element(power) - power.begin());
  for (std::size_t f = 2; f + 1 < power.size(); ++f)
    signal[f] =
        power[f] >= (f < peak ? kLeastLowPower : kLeastHighPower) && coherence[f] >= kLeastCoherence
            ? power[f] * coherence[f]
            : 0;
  std::size_t low = std::ranges::max_element(signal) - signal.begin();
  std::size_t high = low;
  if (signal[low] == 0) return std::nullopt;
  while (signal[low - 1] + signal[high + 1] > 0 && hertz[high] < kWidestBand * hertz[low])
    signal[low - 1] > signal[high + 1] ? --low : ++high;
  return std::array{hertz[low], hertz[high]};
}

}  // namespace pdeinv::client
