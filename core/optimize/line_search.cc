#include "core/optimize/line_search.h"

#include <algorithm>
#include <cmath>

namespace pdeinv {

std::optional<Evaluation> try_evaluate(Objective& objective, const Vector& m, Curvature curvature) {
  if (!objective.admits(m)) return std::nullopt;
  try {
    Evaluation at = objective.evaluate(m, curvature);
    if (!std::isfinite(at.value) || !at.gradient.allFinite()) return std::nullopt;
    return at;
  } catch (const NumericalError&) {
    return std::nullopt;
  }
}

std::optional<Step> wolfe_search(Objective& objective, const Iterate& from, const Vector& direction,
                                 Curvature curvature, const LineSearchOptions& options) {
  const double slope = from.at.gradient.dot(direction);
  if (!(slope < 0) || !direction.allFinite()) return std::nullopt;

  std::optional<Step> best;
  double low = 0;
  double high = INFINITY;
  double t = 1;
  for (int trial = 0; trial < options.max_evaluations; ++trial) {
    const bool left_domain = !objective.admits(from.model + t * direction);
    if (left_domain && best) break;  // The slope may stay steep all the way to the edge.
    while (t > 0 && !objective.admits(from.model + t * direction)) t = (high = t) / 2;

    Vector m = from.model + t * direction;
    if (m == from.model) break;
    std::optional<Evaluation> at = try_evaluate(objective, m, curvature);
    if (at && at->value <= from.at.value + options.decrease * t * slope &&
        at->value < from.at.value) {
      const bool flat = at->gradient.dot(direction) >= options.flatten * slope;
      best = Step{t, {std::move(m), std::move(*at)}};
      if (flat || left_domain) break;
      low = t;
      t = std::isinf(high) ? 4 * t : (low + high) / 2;
    } else if (at && low == 0) {
      // The minimum of the parabola through φ(0), φ′(0) and φ(t).
      const double minimum = -slope * t * t / (2 * (at->value - from.at.value - slope * t));
      high = t;
      t = std::clamp(minimum, t / 10, t / 2);
    } else {
      high = t;
      t = (low + high) / 2;
    }
  }
  return best;
}

}  // namespace pdeinv
