#pragma once

#include <vector>

#include "core/model/grid.h"

namespace pdeinv {

// K = (I + Σ ℓ²DᵀD)⁻¹, summed over a grid's axes. Cosines diagonalize it along all axes but the
// longest, along which it is then tridiagonal. So it needs no factorization, even in 3D.
class Smoother {
 public:
  // One length for each axis.
  Smoother(const Grid& grid, const std::vector<double>& lengths);

  // Kᵖᵒʷᵉʳx
  Vector operator()(Vector x, int power) const;

 private:
  std::vector<Index> shape_;
  int longest_;
  double coupling_;                       // ℓ²/h² along the longest axis.
  std::vector<Eigen::MatrixXd> cosines_;  // Empty for the longest axis.
  Eigen::ArrayXXd inverse_pivots_;        // Modes × nodes along the longest axis.
};

}  // namespace pdeinv
