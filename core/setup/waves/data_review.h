#pragma once

#include <string>
#include <vector>

#include "core/formulation/context.h"
#include "core/formulation/experiment.h"

namespace pdeinv::setup {

// A warning if the model m explains the conjugate of the data far better than the data, as it does
// when they have the other sign of time. The simulation is not counted in `context`.
std::vector<std::string> review_time_convention(const Experiment& experiment, const Vector& m,
                                                Context& context);

}  // namespace pdeinv::setup
