#include "core/setup/waves/amplitude_review.h"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "common/median.h"
#include "common/text.h"
#include "core/setup/waves/spreading.h"

namespace pdeinv::setup {
namespace {

// Nothing is said of fewer receivers, or of a receiver from fewer data.
constexpr std::size_t kLeastReceiversToReview = 8;
constexpr std::size_t kLeastDataOfReceiver = 12;

// Gains that scatter by less than this share do less harm than giving up amplitudes would. The
// scatter must also be so many times what chance gives.
constexpr double kHarmfulGainScatter = 0.05;
constexpr double kSignificantScatter = 2.5;

// Scalar waves weaken by at least this power of the offset. Elastic ones need not, since a surface
// wave in 2D does not spread.
constexpr double kLeastFallingPower = -0.05;

// A trace is loud if it is this many times both its neighbours, at most of its frequencies.
constexpr double kLoudTrace = 5;

// ln|d| at one frequency after another, if a trace and both its neighbours on the line were
// recorded. The source must be further from them than they are from each other.
std::vector<std::array<double, 3>> logs_around(const SurveySample& sample,
                                               const std::vector<Index>& line, std::size_t middle,
                                               Index shot) {
  const std::array rows{line[middle - 1], line[middle], line[middle + 1]};
  const double width = (sample.receivers.row(rows[0]) - sample.receivers.row(rows[2])).norm();
  std::vector<std::array<double, 3>> logs;
  if (sample.offsets(rows, shot).minCoeff() <= width) return logs;
  for (const Data& data : sample.data) {
    const Eigen::Array3d sizes = data(rows, shot).cwiseAbs().array().log();
    if (sizes.allFinite()) logs.push_back({sizes[0], sizes[1], sizes[2]});
  }
  return logs;
}

// The standard deviation of the receivers' gains, or zero if chance could give as much. A gain is
// what sets a receiver apart from its neighbours in most shots and at most frequencies.
double gain_scatter(const SurveySample& sample, const std::vector<Index>& line) {
  constexpr double kMedianOfNormal = 0.6745;  // Of its size, in standard deviations.
  std::vector<double> gains;
  std::vector<double> chances;
  for (std::size_t i = 1; i + 1 < line.size(); ++i) {
    std::vector<double> bends;
    for (Index shot = 0; shot < sample.sources.rows(); ++shot) {
      for (const auto& [before, own, after] : logs_around(sample, line, i, shot))
        bends.push_back(own - (before + after) / 2);
    }
    if (bends.size() < kLeastDataOfReceiver) continue;
    gains.push_back(std::abs(median(bends)));
    // The standard error of a median is about the range between the quartiles over √n.
    chances.push_back((quantile(bends, 0.75) - quantile(bends, 0.25)) / std::sqrt(bends.size()));
  }
  if (gains.size() < kLeastReceiversToReview) return 0;
  const double bend = median(gains) / kMedianOfNormal;
  return bend > kSignificantScatter * median(chances) ? bend / std::sqrt(1.5) : 0;
}

// Whether the phase turns along the line, and as steadily as that of waves does.
bool holds_waves(const Data& data, const std::vector<Index>& line) {
  const Eigen::ArrayXXcd phases = data(line, Eigen::all).array().sign();
  const Index steps = phases.rows() - 1;
  const Eigen::ArrayXXcd turns = phases.bottomRows(steps) * phases.topRows(steps).conjugate();
  const Eigen::ArrayXXcd bends = turns.bottomRows(steps - 1) * turns.topRows(steps - 1).conjugate();
  return bends.real().sum() > bends.abs().sum() / 2 &&
         turns.imag().abs().sum() > turns.abs().sum() / 10;
}

bool fails_to_weaken(const SurveySample& sample, const std::vector<Index>& line) {
  Eigen::ArrayXXd energies = Eigen::ArrayXXd::Zero(std::ssize(line), sample.sources.rows());
  for (const Data& data : sample.data) energies += data(line, Eigen::all).array().abs2();
  const std::optional<double> power =
      power_of_offset(energies.sqrt(), sample.offsets(line, Eigen::all));
  return power && *power > kLeastFallingPower && holds_waves(sample.data.front(), line);
}

}  // namespace

std::optional<std::string> find_amplitude_fault(const SurveySample& sample) {
  bool none_weakens = sample.components.empty();
  for (const std::vector<Index>& line : sample.lines) {
    if (const double scatter = gain_scatter(sample, line); scatter > kHarmfulGainScatter)
      return fmt::format("the receivers differ in gain by about {}", format_percent(scatter));
    none_weakens =
        none_weakens && line.size() >= kLeastReceiversToReview && fails_to_weaken(sample, line);
  }
  if (!none_weakens) return std::nullopt;
  return "the traces do not weaken with offset, as if each had been scaled";
}

std::optional<std::string> find_loud_traces(const SurveySample& sample) {
  constexpr std::size_t kMostNamed = 5;
  std::vector<std::string> names;
  for (const std::vector<Index>& line : sample.lines) {
    for (std::size_t i = 1; i + 1 < line.size(); ++i) {
      for (Index shot = 0; shot < sample.sources.rows(); ++shot) {
        std::vector<double> excess;
        for (const auto& [before, own, after] : logs_around(sample, line, i, shot))
          excess.push_back(own - std::max(before, after));
        if (excess.size() > 1 && quantile(excess, 1.0 / 3) > std::log(kLoudTrace))
          names.push_back(fmt::format("source {} at receiver {}", shot + 1, line[i] + 1));
      }
    }
  }
  if (names.empty()) return std::nullopt;
  const std::size_t count = names.size();
  if (count > kMostNamed) {
    names.resize(kMostNamed);
    names.push_back(fmt::format("{} more", count - kMostNamed));
  }
  return fmt::format("some traces are over {:g} times as loud as their neighbours ({})", kLoudTrace,
                     fmt::join(names, ", "));
}

}  // namespace pdeinv::setup
