#pragma once

#include <cmath>
#include <vector>

#include "core/model/ground.h"

namespace pdeinv {

// The ground, and any water on it.
struct Terrain {
  // These take x and, in 3D, y.
  double water_depth(const Vector& place) const { return std::max(0.0, ground.z(place) - water_z); }
  // The z of the ground or the water, whichever meets the air.
  double surface_z(const Vector& place) const { return std::min(ground.z(place), water_z); }

  bool has_level_surface() const { return ground.is_level() || ground.highest_z() >= water_z; }

  Ground ground;
  double water_z = INFINITY;
};

// The boxes on which potentials are solved for. Their axes are depth below the ground, x and, in
// 3D, y. Depth is measured from the ground above each vertex, so topography shears the boxes. In
// water, the first coordinate runs from 0 on the bed to −1 at the surface.
struct EarthMesh {
  using Corners = Eigen::Matrix<int, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  int axes() const { return static_cast<int>(vertices.cols()); }
  Index cell_count() const { return corners.rows(); }
  Index node_count() const { return from_nodes.cols(); }
  Index earth_cells() const { return cell_count() - water_cells; }
  // The ends of a cell along an axis.
  double low(Index cell, int axis) const { return vertices(corners(cell, 0), axis); }
  double high(Index cell, int axis) const {
    return vertices(corners(cell, corners.cols() - 1), axis);
  }

  // The z, x and y of every vertex.
  Positions places(const Terrain& terrain) const;

  // The cells whose upper face meets the air.
  std::vector<Index> surface_cells() const;

  // Multilinear interpolation from the nodes, to points in the mesh's own coordinates. Without
  // `cells`, the one that holds each point is sought.
  RealSparseMatrix interpolation(const Positions& points, std::vector<Index> cells = {}) const;

  // From the model's cells to the mesh's, by overlap. The model's outer cells reach to the end.
  // The rows of the water are empty.
  RealSparseMatrix averaging(const Grid& model) const;

  Positions vertices;
  Corners corners;  // For each cell, with the last axis fastest.
  // The potential at each vertex, from those at the nodes. Most vertices are nodes. One on the side
  // of a larger cell takes that cell's value there, so that the potential is continuous.
  RealSparseMatrix from_nodes;
  Coordinates lattice;    // Of the nodes, to order them. It has no columns unless they form a grid.
  Index water_cells = 0;  // They come last.
};

// Adds layers of water over the ground. Those on the bed are about `thickness` thick where it is
// deepest, and all thin out to nothing at a shore.
EarthMesh flooded(EarthMesh mesh, const Terrain& terrain, double thickness);

// How many layers that takes.
int water_layers(double deepest, double thickness);

struct MeshOptions {
  double spacing = 1;  // Metres: the width of the cells beside an electrode.
  // Cells may be as thick as this share of their distance from the electrodes.
  double thickening = 0;

  // The potential of a surface electrode changes fastest with depth.
  double spacing_along(int axis) const { return axis == 0 ? spacing / 2 : spacing; }
};

}  // namespace pdeinv
