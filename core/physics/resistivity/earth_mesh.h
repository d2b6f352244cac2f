#pragma once

#include <vector>

#include "core/model/ground.h"

// The mesh on which potentials are solved for. Its axes are depth below the ground, x and, in 3D,
// y. Every column of nodes hangs from the ground, so topography shears a tensor grid.
namespace pdeinv {

using Lines = std::vector<double>;  // The nodes along one axis, ascending.

struct MeshOptions {
  double spacing = 1;  // Metres: the width of the cells beside an electrode.
  // Layers merge up to this share of their distance from the electrodes. If it is positive, the
  // mesh is also even between electrodes, and ignores the model's columns.
  double thickening = 0;
};

struct EarthMesh {
  // Has lines through the electrodes, given as depth, x and y, and along the edges of the model's
  // cells. Beyond the model, cells grow geometrically out to several times its size.
  static EarthMesh around(const Positions& electrodes, const Grid& model,
                          const MeshOptions& options);

  int axes() const { return static_cast<int>(lines.size()); }
  // Of unit spacing: they only number the nodes, and the cells.
  Grid node_grid() const;
  Grid cell_grid() const;

  // Multilinear interpolation from the nodes.
  RealSparseMatrix interpolation(const Positions& points) const;

  // From the model's cells to the mesh's, by overlap. The model's outer cells reach to the end.
  RealSparseMatrix averaging(const Grid& model) const;

  std::vector<Lines> lines;
};

}  // namespace pdeinv
