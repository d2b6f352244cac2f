#include "core/optimize/trust_region.h"

#include <algorithm>
#include <cmath>

namespace pdeinv {

std::optional<Step> trust_region_step(const Search& search, const MinimizeModel& minimize,
                                      double& radius) {
  constexpr int kMaxTrials = 20;
  const Iterate& from = search.from;
  for (int trial = 0; trial < kMaxTrials; ++trial) {
    const double reach = radius;
    const QuadraticStep step = minimize(radius);
    const double slope = from.at.gradient.dot(step.x);
    if (!(slope < 0)) break;
    std::optional<Iterate> point = search.trial(step.x);
    double agreement = 0;
    if (point && point->at.value < from.at.value) {
      // Projection keeps a share of the slope, and is credited with that share of the decrease.
      const double share = from.at.gradient.dot(point->model - from.model) / slope;
      agreement = (from.at.value - point->at.value) / (share * step.decrease);
    }
    const double length = step.x.norm();
    if (!(agreement >= 0.25)) radius = length / 4;
    if (agreement > 0.75) radius = std::max(radius, 2 * length);
    // An agreement near two means that the function is nearly straight where the model has its
    // minimum: the model is too stiff, as λΣGᴴG can be by far.
    for (int more = 1; agreement > 1.8 && length < 0.9 * reach && more <= kMaxTrials; ++more) {
      std::optional<Iterate> further = search.trial(std::pow(4, more) * step.x);
      if (!further || !(further->at.value < point->at.value)) break;
      point = std::move(further);
      if (std::pow(4, more) * length >= reach) break;
    }
    if (agreement > 0.01) return Step{length, std::move(*point)};
  }
  return std::nullopt;
}

}  // namespace pdeinv
