#pragma once

#include <optional>

#include "core/optimize/box.h"
#include "core/optimize/objective.h"

namespace pdeinv {

struct Step {
  double length = 0;
  Iterate iterate;
};

// The evaluation at m, or nothing if m is outside the domain or the result is not finite.
std::optional<Evaluation> try_evaluate(Objective& objective, const Vector& m, Curvature curvature);

// What every trial of one iteration has in common.
struct Search {
  Objective& objective;
  const Box& box;
  const Iterate& from;
  Curvature curvature = Curvature::kNone;

  // The point at `step`, projected into the box and evaluated. Nothing if that fails, or it
  // has not moved.
  std::optional<Iterate> trial(const Vector& step) const;
};

struct LineSearchOptions {
  double decrease = 1e-2;  // φ(t) ≤ φ(0) + decrease · ∇φᵀ(m(t) − m)
  double flatten = 0.9;    // φ′(t) ≥ flatten · φ′(0); infinite for an Armijo search.
  int max_evaluations = 20;
};

// A weak Wolfe step along the projection of `direction`, trying t = 1 first. A trial outside the
// objective's domain is shortened. If the domain or the budget ends first, gives the last step
// with enough decrease, and nothing if there was none.
std::optional<Step> line_search(const Search& search, const Vector& direction,
                                const LineSearchOptions& options = {});

}  // namespace pdeinv
