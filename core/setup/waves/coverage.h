#pragma once

#include <span>

#include "core/inversion/inverse_problem.h"
#include "core/setup/outputs.h"

namespace pdeinv::setup {

// How much the data of these stages feel a relative change in each cell of m: "coverage" for the
// first parameter and "coverage_NAME" for the others, if they are inverted and no loss. It is 1
// wherever they feel it well. `wavelength` is the typical one, in metres.
Outputs wave_coverage(const InverseProblem& problem, std::span<const Stage> stages, const Vector& m,
                      double wavelength, Context& context);

}  // namespace pdeinv::setup
