#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/physics/resistivity/earth_mesh.h"

namespace pdeinv {

// A mesh that is fine only near the electrodes. One box, several times the size of the model, is
// halved along every axis again and again, wherever a cell is too thick for its distance from them.
class TreeMesh {
 public:
  // Electrodes are given as depth, x and y. The finest cells are in line with the model's. The
  // thickening must be positive. It stops dividing once it has more than `most_cells`.
  TreeMesh(const Positions& electrodes, const Grid& model, const MeshOptions& options,
           Index most_cells);

  Index cell_count() const { return leaf_count_; }

  EarthMesh cells() const;

 private:
  using Point = std::array<std::int64_t, 3>;  // In finest cells, from the first corner of the root.

  struct Box {
    Point corner{};
    std::int64_t size = 0;
    int children = 0;  // The first of them; zero for a leaf.
  };

  void divide(int index, const Positions& electrodes, const std::vector<Index>& near);
  double coordinate(const Point& point, int axis) const;
  Point corner_of(const Box& box, int corner) const;
  // The largest leaf that has the point on its sides and not at a corner; null if there is none.
  const Box* leaf_beside(const Point& point) const;

  int axes_;
  MeshOptions options_;
  Index most_cells_;
  std::array<double, 3> anchor_{};  // Metres: a corner of the model's cells.
  Point at_anchor_{};
  std::vector<Box> boxes_;
  Index leaf_count_ = 1;
};

}  // namespace pdeinv
