#pragma once

#include "core/formulation/context.h"
#include "core/formulation/experiment.h"

namespace pdeinv {

// How strongly the data depend on each cell: the root of the diagonal of the Gauss-Newton Hessian,
// estimated from a few random residuals.
Vector sensitivity(const Experiment& experiment, const Vector& m, Context& context,
                   int probe_count = 16);

}  // namespace pdeinv
