#pragma once

#include "core/linalg/factorization.h"
#include "core/physics/earth_mesh.h"
#include "core/physics/electrode_survey.h"

namespace pdeinv {

// The readings over a uniform earth of 1 Ωm, in ohms, free of the mesh's error at the sources.
//
// A source's potential is that of a half-space, which is exact on level ground, plus a smooth part
// that cancels the current which the first sends through the ground. That part is solved for with
// `uniform`, the factors of Resistivity's A for this earth.
Vector uniform_earth_resistances(const ElectrodeSurvey& survey, const Ground& ground,
                                 const EarthMesh& mesh, const Factorization& uniform,
                                 const Poll& poll);

}  // namespace pdeinv
