#include "client/report/gather_figures.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/median.h"

namespace pdeinv::client {
namespace {

constexpr std::int64_t kSpeedRows = 120;

// |Σ exp(−iωr/v)·d/|d||²
double stack_power(const ShotGather& gather, std::size_t frequency, double speed) {
  const double wavenumber = 2 * std::numbers::pi * gather.frequencies[frequency] / speed;
  std::complex<double> sum = 0;
  for (std::size_t i = 0; i < gather.spectra.size(); ++i) {
    if (!gather.spectra[i].empty() && gather.spectra[i][frequency] != 0.0)
      sum +=
          std::polar(1.0, std::arg(gather.spectra[i][frequency]) - wavenumber * gather.offsets[i]);
  }
  return std::norm(sum);
}

// From half a step before the first value to half a step after the last.
Axis axis_around(const std::vector<double>& values, const char* label) {
  const double step =
      values.size() > 1 ? (values.back() - values.front()) / static_cast<double>(values.size() - 1)
                        : 1;
  return {values.front() - step / 2, values.back() + step / 2, label};
}

}  // namespace

void draw_gather(Figure& figure, Plot plot, const ShotGather& gather) {
  std::vector<double> peaks;
  std::size_t samples = 1;
  for (const std::vector<double>& trace : gather.traces) {
    double peak = 0;
    for (const double sample : trace) peak = std::max(peak, std::abs(sample));
    peaks.push_back(peak);
    samples = std::max(samples, trace.size());
  }
  plot.x = axis_around(gather.receivers, "receiver");
  plot.x.whole_numbers = true;
  plot.y = {gather.delay + gather.interval * static_cast<double>(samples), gather.delay,
            "time (s)"};
  // Thinning by a whole number keeps the picture small.
  const auto stride = static_cast<std::int64_t>(1 + samples / 500);
  const auto value = [&](std::int64_t row, std::int64_t i) {
    return gather.traces[i].empty() ? NAN : gather.traces[i][row * stride] / peaks[i];
  };
  figure.image(plot,
               heat_map_uri(static_cast<std::int64_t>(samples) / stride, std::ssize(peaks),
                            {Palette::kDiverging, -1, 1}, value),
               false);
  figure.frame(plot);
}

// Wavelengths are tried from the spacing of the receivers to twice the length of their line.
Axis phase_speed_axis(const ShotGather& gather) {
  constexpr int kTrials = 100;
  const auto [nearest, furthest] = std::ranges::minmax(gather.offsets);
  const double length = std::max(furthest - nearest, 1e-6 * furthest + 1e-12);
  const double shortest = 2 * length / static_cast<double>(gather.offsets.size());
  std::vector<double> best;
  for (std::size_t f = 0; f < gather.frequencies.size(); ++f) {
    std::vector<double> speeds;
    for (int i = 0; i <= kTrials; ++i)
      speeds.push_back(gather.frequencies[f] * shortest *
                       std::pow(2 * length / shortest, 1.0 * i / kTrials));
    best.push_back(
        std::ranges::max(speeds, {}, [&](double speed) { return stack_power(gather, f, speed); }));
  }
  return {0.5 * quantile(best, 0.15), 1.7 * quantile(best, 0.65), "phase speed (m/s)"};
}

void draw_dispersion(Figure& figure, Plot plot, const ShotGather& gather, const Axis& speeds) {
  std::vector<std::vector<double>> columns;
  for (std::size_t f = 0; f < gather.frequencies.size(); ++f) {
    std::vector<double>& column = columns.emplace_back();
    for (std::int64_t row = 0; row < kSpeedRows; ++row)
      column.push_back(stack_power(
          gather, f,
          std::lerp(speeds.to, speeds.from, (static_cast<double>(row) + 0.5) / kSpeedRows)));
    const double most = std::ranges::max(column);
    for (double& power : column) power /= most;
  }
  plot.x = axis_around(gather.frequencies, "frequency (Hz)");
  plot.y = speeds;
  figure.image(plot,
               heat_map_uri(kSpeedRows, std::ssize(columns), {},
                            [&](std::int64_t row, std::int64_t f) { return columns[f][row]; }),
               true);
  figure.frame(plot);
}

}  // namespace pdeinv::client
