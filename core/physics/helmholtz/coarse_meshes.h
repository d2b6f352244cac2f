#pragma once

#include "core/physics/coarse_meshes.h"
#include "core/physics/helmholtz/medium.h"

namespace pdeinv {

// For a HelmholtzMedium of these arguments, which must have an averaged stencil.
std::shared_ptr<const CoarseMeshes> make_helmholtz_meshes(
    std::shared_ptr<const ParameterSpace> space, Positions sources, Positions receivers,
    const Helmholtz::Options& options);

}  // namespace pdeinv
