#pragma once

#include "core/setup/waves/phase_speeds.h"

namespace pdeinv::setup {

// Fills in what `keys` lack of a grid that holds the stations and what their waves reach. `top` is
// the z of a free surface's highest point, if there is one.
GridKeys derive_grid(GridKeys keys, const SurveySample& sample, const PhaseSpeeds& speeds,
                     std::optional<double> top);

}  // namespace pdeinv::setup
