#pragma once

#include "core/model/grid.h"

namespace pdeinv {

// The z of the ground, which passes through given points and is level beyond them.
class Ground {
 public:
  // Rows of z, x and perhaps y; at least one.
  explicit Ground(Positions points);

  // Straight between the points of a profile; in 3D, a plane fitted with weights 1/distance⁴.
  double z(const Vector& place) const;
  // Of its points.
  double highest_z() const { return points_.col(0).minCoeff(); }
  double lowest_z() const { return points_.col(0).maxCoeff(); }
  bool is_level() const { return highest_z() == lowest_z(); }

 private:
  Positions points_;
};

}  // namespace pdeinv
