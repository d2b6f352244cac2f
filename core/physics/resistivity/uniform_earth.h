#pragma once

#include "core/linalg/factorization.h"
#include "core/physics/resistivity/earth_mesh.h"
#include "core/physics/resistivity/electrode_survey.h"

namespace pdeinv {

// The potential at each electrode (rows) of a unit current at each other (columns) over a uniform
// earth of 1 Ωm, free of the mesh's error at the sources. It has the pairs that readings use.
//
// A source's potential is that of a half-space, which is exact under a level surface, plus a smooth
// part that cancels the current which the first sends through the surface. That part is solved for
// with `uniform`, the factors of Resistivity's A for this earth. `sampling` goes from the nodes to
// the electrodes.
RealSparseMatrix uniform_earth_potentials(const ElectrodeSurvey& survey, const Terrain& terrain,
                                          const EarthMesh& mesh, const RealSparseMatrix& sampling,
                                          const Factorization& uniform, const Poll& poll);

}  // namespace pdeinv
