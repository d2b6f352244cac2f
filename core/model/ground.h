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
  bool is_level() const { return points_.col(0).minCoeff() == points_.col(0).maxCoeff(); }

 private:
  Positions points_;
};

}  // namespace pdeinv
