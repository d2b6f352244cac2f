#pragma once

#include <string>
#include <vector>

#include "core/formulation/context.h"
#include "core/formulation/experiment.h"
#include "core/setup/geometry.h"

namespace pdeinv::setup {

// Warns of data that the model m would explain far better with the other sign of time, or with
// another gain or sign for one component. It also warns if amplitudes beyond `far_offset` fall as
// those of point sources would. The simulation is not counted in `context`.
std::vector<std::string> review_first_fit(const Experiment& experiment, const Stations& stations,
                                          const Vector& m, double far_offset, Context& context);

}  // namespace pdeinv::setup
