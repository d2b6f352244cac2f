#pragma once

#include <memory>

#include "core/model/parameters.h"
#include "core/physics/elements/mesh.h"
#include "core/physics/frequency.h"
#include "core/physics/physics.h"

namespace pdeinv {

// The equation of HelmholtzMedium in 2D, under a free surface of any shape. No stencil on a grid
// follows such a surface, so this takes the finite elements of `mesh`, on whose top u = 0.
// A source has the strength that the initial density there gives it.
std::shared_ptr<const Physics> make_helmholtz_under_ground(
    const std::shared_ptr<const ParameterSpace>& space, const StratumMesh& mesh,
    const Positions& sources, const Positions& receivers, Frequency frequency);

}  // namespace pdeinv
