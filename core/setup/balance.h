#pragma once

#include "core/formulation/experiment.h"
#include "core/setup/geometry.h"

namespace pdeinv::setup {

// Multiplies an experiment's weights by those that its own data ask for. Pressures in pascals are
// a million times the velocities in m/s, and would otherwise be all that is fitted. `stations` may
// be null with Balance::kNone. The shots `held_out` get such weights too, but have no say in them.
void balance_weights(Balance balance, const Stations* stations, const std::vector<Index>& held_out,
                     Experiment& experiment);

}  // namespace pdeinv::setup
