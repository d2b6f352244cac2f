#pragma once

#include <functional>

#include "core/types.h"

namespace pdeinv {

// The largest eigenvalue of a Hermitian positive semidefinite map on ℂⁿ, to about 13 digits, by
// Lanczos iteration from a fixed start.
double largest_eigenvalue(Index n,
                          const std::function<Eigen::VectorXcd(const Eigen::VectorXcd&)>& map);

struct CgOptions {
  double tolerance = 0.1;  // On ‖b − Hx‖ / ‖b‖.
  int max_iterations = 200;
};

// Conjugate gradients on Hx = b from x = 0, for a symmetric H. Stops early at a direction whose
// curvature is not positive, so x is zero or satisfies bᵀx > 0.
Vector conjugate_gradients(const LinearMap& h, const Vector& b, const CgOptions& options);

}  // namespace pdeinv
