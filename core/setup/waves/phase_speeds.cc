#include "core/setup/waves/phase_speeds.h"

#include <algorithm>
#include <numbers>

#include "common/median.h"
#include "common/spread_rows.h"

namespace pdeinv::setup {
namespace {

constexpr double kMostShotsToStack = 16;
constexpr Index kMostTrialWavenumbers = 2000;

// Far traces lose their coherence in an uneven earth, so only this share of the nearest is stacked.
constexpr double kStackedShare = 0.6;

// A wave must stack so many standard deviations above random phases, beyond what the best of many
// trials does by chance.
constexpr double kSignificantStack = 3.5;

double receiver_spacing(const SurveySample& sample) {
  std::vector<double> gaps;
  for (const std::vector<Index>& line : sample.lines) {
    for (std::size_t i = 1; i < line.size(); ++i)
      gaps.push_back((sample.receivers.row(line[i]) - sample.receivers.row(line[i - 1])).norm());
  }
  std::erase(gaps, 0);
  return median(gaps);
}

// The k with the most Σ|Σ exp(−ikr)·d/|d||², summed within each shot and then over the shots.
std::optional<double> strongest_wavenumber(const SurveySample& sample, const Data& data,
                                           const std::vector<Index>& shots, double longest_offset,
                                           double step, Index count) {
  Eigen::ArrayXd power = Eigen::ArrayXd::Zero(count);
  double chance = 0;
  for (const Index shot : shots) {
    for (const std::vector<Index>& line : sample.lines) {
      const Eigen::ArrayXd offsets = sample.offsets(line, shot);
      Eigen::ArrayXcd terms =
          (offsets <= longest_offset).select(data(line, shot).array().sign(), 0);
      // A horizontal component changes its sign at the source.
      if (!sample.components.empty() && sample.components[line.front()] == Component::kX)
        terms *= (sample.receivers(line, 1).array() - sample.sources(shot, 1)).sign();
      const Eigen::ArrayXcd turns = (Complex(0, -step) * offsets).exp();
      chance += terms.abs2().sum();
      for (double& sum : power) {
        sum += std::norm(terms.sum());
        terms *= turns;
      }
    }
  }
  Index best = 0;
  const double most = power.maxCoeff(&best);
  const auto gathers = static_cast<double>(shots.size() * sample.lines.size());
  const double least_gain = 1 + kSignificantStack / std::sqrt(gathers) + std::log(count) / gathers;
  if (best < 2 || most <= least_gain * chance) return std::nullopt;
  return step * static_cast<double>(best);
}

}  // namespace

std::optional<PhaseSpeeds> measure_phase_speeds(const SurveySample& sample) {
  const Eigen::ArrayXX<bool> is_live = sample.data.back().array() != 0.0;
  std::vector<Index> live_shots;
  std::vector<double> offsets;
  for (Index shot = 0; shot < is_live.cols(); ++shot) {
    if (is_live.col(shot).any()) live_shots.push_back(shot);
    for (Index row = 0; row < is_live.rows(); ++row) {
      if (is_live(row, shot)) offsets.push_back(sample.offsets(row, shot));
    }
  }
  const double longest_offset = quantile(offsets, kStackedShare);
  const double spacing = receiver_spacing(sample);
  if (!(longest_offset > 0 && spacing > 0)) return std::nullopt;
  std::vector<Index> shots = spread_rows(
      std::ssize(live_shots), kMostShotsToStack / static_cast<double>(live_shots.size()));
  for (Index& shot : shots) shot = live_shots[shot];
  if (shots.empty()) shots = live_shots;

  // A wave that goes one way is told from its aliases down to about one receiver in a wavelength.
  const double most = 0.9 * 2 * std::numbers::pi / spacing;
  const double step = std::max(std::numbers::pi / 8 / longest_offset, most / kMostTrialWavenumbers);
  std::vector<double> speeds;
  std::vector<double> lengths;
  for (std::size_t i = 0; i < sample.data.size(); ++i) {
    const double hertz = sample.frequencies[i].hertz;
    if (!speeds.empty() && speeds.back() / hertz < 1.2 * spacing) break;
    const auto k = strongest_wavenumber(sample, sample.data[i], shots, longest_offset, step,
                                        static_cast<Index>(most / step) + 1);
    if (!k) continue;
    lengths.push_back(2 * std::numbers::pi / *k);
    speeds.push_back(lengths.back() * hertz);
  }
  if (speeds.empty()) return std::nullopt;
  const double slowest = std::ranges::min(speeds);
  return PhaseSpeeds{slowest,
                     median(speeds),
                     quantile(speeds, 0.8),
                     slowest / sample.frequencies.back().hertz,
                     median(lengths),
                     std::ranges::max(lengths)};
}

}  // namespace pdeinv::setup
