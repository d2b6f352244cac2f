#pragma once

#include <optional>

#include "core/linalg/krylov.h"
#include "core/optimize/lbfgs.h"
#include "core/optimize/objective.h"

namespace pdeinv {

enum class Algorithm { kLbfgs, kGaussNewton };

struct OptimizerOptions {
  Algorithm algorithm = Algorithm::kLbfgs;
  int history = 10;
  CgOptions cg;

  // What each evaluation must provide.
  Curvature curvature() const;
};

// All that an optimizer carries from one iteration to the next, beside the iterate.
struct OptimizerMemory {
  SecantPairs pairs;
};

// One iteration: moves `iterate` downhill and returns the step length. If no lower point is found
// it returns nothing. Then, and if it throws, `iterate` and `memory` are unchanged.
std::optional<double> advance(Objective& objective, const OptimizerOptions& options,
                              Iterate& iterate, OptimizerMemory& memory);

}  // namespace pdeinv
