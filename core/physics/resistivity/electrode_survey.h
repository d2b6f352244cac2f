#pragma once

#include "core/model/grid.h"

namespace pdeinv {

// Current flows from A to B, and the voltage is that of M less that of N.
struct ElectrodeSurvey {
  static constexpr int kRemote = -1;  // In place of B or N.

  // Σ ±f(current electrode, potential electrode) over a reading's pairs.
  double over_pairs(Index reading, const std::function<double(int, int)>& f) const;

  // A reading's resistance over a uniform half-space of 1 Ωm, in ohms: one over its geometric
  // factor. Under topography it is an estimate.
  double half_space_resistance(Index reading) const;
  // Of one pair of poles.
  double half_space_resistance(int current, int potential) const;

  // The electrodes that the readings have in `count` columns from `first` on, in rising order.
  std::vector<Index> used(int first = 0, int count = 4) const;

  // Depth below the surface, x and, in 3D, y. The surface is that of the ground, or of water on it.
  Positions electrodes;
  Eigen::Matrix<int, Eigen::Dynamic, 4, Eigen::RowMajor> readings;  // A, B, M, N
  Vector surface_z;                                                 // Above each electrode.
};

// u = Σ weightₖ·ũ(k). In 3D there is one term, with k = 0.
struct Wavenumbers {
  Vector k = Vector::Zero(1);
  Vector weights = Vector::Ones(1);
};

Wavenumbers choose_wavenumbers(const ElectrodeSurvey& survey);

}  // namespace pdeinv
