#pragma once

#include <optional>

#include "core/physics/frequency.h"

// How waves weaken with distance. Arrays are laid out like data.
namespace pdeinv::setup {

// exp(−iπ/4)·√(k/2πr) at each offset r: the far field of a point source over that of a line source,
// for waves of this speed. For scalar waves it has the near field of a uniform medium too. That of
// elastic waves differs between body and surface waves, and is left out.
Data point_over_line(const Eigen::MatrixXd& offsets, Frequency frequency, double speed,
                     bool is_scalar);

// The p with which `sizes` go as offsetᵖ, each shot having its own strength. Zeros are left out.
// It is nothing if the offsets span too little to tell, or the sizes scatter too much.
std::optional<double> power_of_offset(const Eigen::ArrayXXd& sizes, const Eigen::ArrayXXd& offsets);

}  // namespace pdeinv::setup
