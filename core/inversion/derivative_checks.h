#pragma once

#include <vector>

#include "core/inversion/inverse_problem.h"

namespace pdeinv {

// Dot-product and Taylor tests at m, along seeded directions. The stage's physics, data term and
// regularization are tested apart, and so is each of several parameters, so that none can hide an
// error in another.
std::vector<Check> run_checks(const InverseProblem& problem, Stage stage, const Vector& m,
                              Context& context);

}  // namespace pdeinv
