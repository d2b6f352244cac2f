#pragma once

#include <optional>

#include "core/optimize/objective.h"

namespace pdeinv {

struct LineSearchOptions {
  double decrease = 1e-2;  // φ(t) ≤ φ(0) + decrease · t · φ′(0)
  double flatten = 0.9;    // φ′(t) ≥ flatten · φ′(0)
  int max_evaluations = 20;
};

struct Step {
  double length = 0;
  Iterate iterate;
};

// A weak Wolfe step along `direction`, trying t = 1 first. A trial outside the objective's domain
// is shortened. If the domain or the budget ends first, gives the last step with enough decrease,
// and nothing if there was none.
std::optional<Step> wolfe_search(Objective& objective, const Iterate& from, const Vector& direction,
                                 Curvature curvature, const LineSearchOptions& options = {});

// The evaluation at m, or nothing if m is outside the domain or the result is not finite.
std::optional<Evaluation> try_evaluate(Objective& objective, const Vector& m, Curvature curvature);

}  // namespace pdeinv
