#pragma once

#include <span>

#include "core/inversion/inverse_problem.h"
#include "core/setup/outputs.h"

namespace pdeinv::setup {

// The sensitivity of these stages' data to a relative change in each cell of m, from 0 to 1. It is
// "coverage" for the first parameter and "coverage_NAME" for the others. Held parameters and losses
// have none. `wavelength` is the typical one, in metres.
Outputs wave_coverage(const InverseProblem& problem, std::span<const Stage> stages, const Vector& m,
                      double wavelength, Context& context);

}  // namespace pdeinv::setup
