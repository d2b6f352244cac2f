#pragma once

#include "core/formulation/experiment.h"
#include "core/setup/geometry.h"

namespace pdeinv::setup {

// Multiplies an experiment's weights by factors that balance the amplitudes of its data. Pressures
// in pascals are a million times the velocities in m/s, and would otherwise be all that is fitted.
// `stations` may be null with Balance::kNone. The shots `held_out` are weighted too, but are not
// used to derive the weights.
void balance_weights(Balance balance, const Stations* stations, const std::vector<Index>& held_out,
                     Experiment& experiment);

}  // namespace pdeinv::setup
