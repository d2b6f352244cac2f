#pragma once

#include <vector>

#include "core/physics/resistivity/earth_mesh.h"

namespace pdeinv {

using Lines = std::vector<double>;  // The nodes along one axis, ascending.

// A mesh whose lines run its whole length.
struct TensorMesh {
  // Has lines through the electrodes, given as depth, x and y, and along the edges of the model's
  // cells. Beyond the model, cells grow geometrically out to several times its size. With a
  // thickening, the mesh is also even between electrodes, and ignores the model's columns.
  static TensorMesh around(const Positions& electrodes, const Grid& model,
                           const MeshOptions& options);

  // The number of nodes along each axis.
  std::vector<Index> shape() const;

  EarthMesh cells() const;

  std::vector<Lines> lines;
};

}  // namespace pdeinv
