#pragma once

#include <functional>

#include "core/types.h"

namespace pdeinv {

// The largest eigenvalue of a Hermitian positive semidefinite map on ℂⁿ, by Lanczos iteration
// from a fixed start. Its relative error is about the square of `tolerance`.
double largest_eigenvalue(Index n,
                          const std::function<Eigen::VectorXcd(const Eigen::VectorXcd&)>& map,
                          double tolerance = 1e-8);

struct CgOptions {
  double tolerance = 0.1;  // On ‖b − Hx‖ / ‖b‖.
  int max_iterations = 200;
  // Rounding makes conjugate_gradients() meet the largest eigenvalues again and again. Holding two
  // vectors for each step prevents that.
  bool reorthogonalizes = false;
};

// (I + C)⁻¹b by conjugate gradients, for a Hermitian positive semidefinite C that maps each column
// by itself. Throws ConvergenceError if a column misses the tolerance.
Data solve_shifted(const std::function<Data(const Data&)>& c, const Data& b,
                   const CgOptions& options);

// A step x, and how far it lowers the quadratic ½xᵀHx − bᵀx.
struct QuadraticStep {
  Vector x;
  double decrease = 0;
};

// Preconditioned conjugate gradients on Hx = b from x = 0, for a symmetric H. They stop where
// ‖x‖₂ reaches `radius`. A direction whose curvature is not positive is followed to that radius or,
// if it is infinite, not at all; so x is zero or satisfies bᵀx > 0.
QuadraticStep conjugate_gradients(const LinearMap& h, const Vector& b,
                                  const LinearMap& preconditioner, const CgOptions& options,
                                  double radius = INFINITY);

}  // namespace pdeinv
