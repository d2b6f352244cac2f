#include "core/setup/balance.h"

#include <algorithm>
#include <cmath>

#include "core/formulation/simulation.h"

namespace pdeinv::setup {
namespace {

// Amplitudes are averaged over this many ranges of offset, each with as many traces.
constexpr Index kOffsetRanges = 12;
constexpr Index kLeastTracesInRange = 8;

// For each trace, the root mean square of the amplitudes at about its offset.
Eigen::ArrayXXd amplitude_trend(const Eigen::ArrayXXd& amplitudes, const Eigen::ArrayXXd& offsets) {
  std::vector<Index> live;
  for (Index i = 0; i < amplitudes.size(); ++i) {
    if (amplitudes(i) > 0) live.push_back(i);
  }
  std::ranges::stable_sort(live, {}, [&](Index i) { return offsets(i); });
  const Index ranges = std::min(kOffsetRanges, std::ssize(live) / kLeastTracesInRange);
  if (ranges < 2) return Eigen::ArrayXXd::Ones(offsets.rows(), offsets.cols());
  Vector centres(ranges);
  Vector logs(ranges);
  for (Index k = 0; k < ranges; ++k) {
    const std::vector<Index> own(live.begin() + k * std::ssize(live) / ranges,
                                 live.begin() + (k + 1) * std::ssize(live) / ranges);
    centres[k] = offsets(own[own.size() / 2]);
    logs[k] = std::log(amplitudes.reshaped()(own).square().mean()) / 2;
  }
  return offsets.unaryExpr([&](double offset) {
    const Index next = std::upper_bound(centres.begin(), centres.end(), offset) - centres.begin();
    if (next == 0 || next == ranges) return std::exp(logs[std::min(next, ranges - 1)]);
    return std::exp(std::lerp(logs[next - 1], logs[next],
                              (offset - centres[next - 1]) / (centres[next] - centres[next - 1])));
  });
}

}  // namespace

void balance_weights(Balance balance, const Stations* stations, const std::vector<Index>& held_out,
                     Experiment& experiment) {
  if (balance == Balance::kNone) return;
  for (const std::vector<Index>& rows : stations->receiver_groups()) {
    Eigen::ArrayXXd weights = experiment.weights(rows, Eigen::all);
    Eigen::ArrayXXd sizes = experiment.data(rows, Eigen::all).cwiseAbs();
    sizes(Eigen::all, held_out).setZero();
    const Index count = (weights > 0).count() - (weights(Eigen::all, held_out) > 0).count();
    if (balance == Balance::kOffsets) {
      const Eigen::ArrayXXd offsets =
          offsets_between(stations->sources(), stations->receivers()(rows, Eigen::all));
      // Evening them out in full would lift the noise of the weakest as high as any signal.
      weights /= amplitude_trend(weights * sizes, offsets).sqrt();
    }
    const double energy = (weights * sizes).square().sum();
    if (energy > 0) weights *= std::sqrt(static_cast<double>(count) / energy);
    experiment.weights(rows, Eigen::all) = weights;
  }
}

}  // namespace pdeinv::setup
