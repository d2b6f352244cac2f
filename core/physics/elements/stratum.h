#pragma once

#include "core/model/grid.h"

namespace pdeinv {

// The part of a 2D model between two surfaces, such as the water or the rock under it.
class Stratum {
 public:
  using Mask = Eigen::ArrayX<bool>;

  // The surfaces have a z for each column of the grid, and are straight between them. `members`
  // marks the cells that describe it, of which there must be one.
  Stratum(Grid grid, Vector top, Vector bottom, const Mask& members);

  // All that lies under `top`, which is no lower than the last row. Its bottom is level.
  static Stratum under(const Grid& grid, const Vector& top, const Mask& members);

  const Grid& grid() const { return grid_; }
  const Vector& top() const { return top_; }
  const Vector& bottom() const { return bottom_; }

  // A surface at x. With a width, its mean over a window that is centred there.
  double at(const Vector& surface, double x, double width = 0) const;
  // How far from its top to its bottom a point lies, from 0 to 1.
  double share_at(double z, double x) const;

  // Gives each cell of the grid the value of the nearest member, so that nothing outside counts.
  const Eigen::VectorXi& nearest_members() const { return nearest_; }
  RealSparseMatrix extension() const;

 private:
  Grid grid_;
  Vector top_;
  Vector bottom_;
  Eigen::VectorXi nearest_;
};

// The cells whose node is on or under a surface.
Stratum::Mask cells_under(const Grid& grid, const Vector& surface);

// The cells along an axis that [from, to] overlaps, with their shares of it. The first and the last
// cell extend to infinity.
NodeWeights overlap_weights(const Grid& grid, int axis, double from, double to);

}  // namespace pdeinv
