#pragma once

#include "core/physics/resistivity/earth_mesh.h"

namespace pdeinv {

// A as a linear function of the conductivity in each cell. It has a diagonal block for each
// wavenumber.
struct Assembly {
  // `centre` is the z, x and y from which the potential is taken to fall off on the far sides.
  Assembly(const EarthMesh& mesh, const Terrain& terrain, const Vector& centre,
           const Vector& wavenumbers);

  SparseMatrix pattern;
  RealSparseMatrix by_cell;  // A row for each cell: what it adds to A's values, per unit of σ.
};

}  // namespace pdeinv
