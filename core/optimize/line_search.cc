#include "core/optimize/line_search.h"

#include <algorithm>
#include <cmath>

namespace pdeinv {

std::optional<Evaluation> try_evaluate(Objective& objective, const Vector& m, Curvature curvature) {
  if (!objective.admits(m)) return std::nullopt;
  try {
    return evaluate_finite(objective, m, curvature);
  } catch (const NumericalError&) {
    return std::nullopt;
  }
}

std::optional<Iterate> Search::trial(const Vector& step) const {
  Vector m = box.project(from.model + step);
  if (m == from.model) return std::nullopt;
  std::optional<Evaluation> at = try_evaluate(objective, m, curvature);
  if (!at) return std::nullopt;
  return Iterate{std::move(m), std::move(*at)};
}

std::optional<Step> line_search(const Search& search, const Vector& direction,
                                const LineSearchOptions& options) {
  constexpr double kValueRoundoff = 1e-12;
  const Iterate& from = search.from;
  const auto slope_at = [&](const Iterate& point) {
    return point.at.gradient.dot(
        search.box.movable(point.model, direction).cwiseProduct(direction));
  };
  const auto is_admitted = [&](double t) {
    return search.objective.admits(search.box.project(from.model + t * direction));
  };
  const double slope = slope_at(from);
  if (!(slope < 0) || !direction.allFinite()) return std::nullopt;

  const double roundoff = kValueRoundoff * std::abs(from.at.value);
  const bool is_gain_hidden = -slope <= roundoff;

  std::optional<Step> best;
  double low = 0;
  double high = INFINITY;
  double t = 1;
  for (int trial = 0; trial < options.max_evaluations; ++trial) {
    const bool left_domain = !is_admitted(t);
    if (left_domain && best) break;  // The slope may stay steep all the way to the edge.
    while (left_domain && t > 0 && !is_admitted(t)) t = (high = t) / 2;

    std::optional<Iterate> point = search.trial(t * direction);
    const double change = point ? point->at.value - from.at.value : NAN;
    // Where roundoff hides the change of the value, a flatter slope still shows progress.
    const bool is_change_hidden = std::abs(change) <= roundoff;
    if (is_change_hidden && std::abs(slope_at(*point)) <= -slope / 2) {
      return Step{t, std::move(*point)};
    }
    if (is_change_hidden && is_gain_hidden) {
      // Only the slope can tell on which side the minimum lies.
      (slope_at(*point) < 0 ? low : high) = t;
      t = std::isinf(high) ? 4 * t : (low + high) / 2;
    } else if (change < 0 &&
               change <= options.decrease * from.at.gradient.dot(point->model - from.model)) {
      const bool flat = slope_at(*point) >= options.flatten * slope;
      best = Step{t, std::move(*point)};
      if (flat || left_domain) break;
      low = t;
      t = std::isinf(high) ? 4 * t : (low + high) / 2;
    } else if (point && low == 0) {
      // The minimum of the parabola through φ(0), φ′(0) and φ(t).
      high = t;
      t = std::clamp(-slope * t * t / (2 * (change - slope * t)), t / 10, t / 2);
    } else {
      high = t;
      t = (low + high) / 2;
    }
  }
  return best;
}

}  // namespace pdeinv
