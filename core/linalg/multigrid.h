#pragma once

#include <memory>
#include <vector>

#include "core/linalg/factorization.h"

namespace pdeinv {

struct MultigridLevel {
  SparseMatrix matrix;         // Complex symmetric.
  SparseMatrix interpolation;  // From the next coarser level; empty on the coarsest.
  Coordinates coordinates;     // On the coarsest, which is factorized.
};

struct IterativeOptions {
  double tolerance = 1e-6;  // On ‖b − Ax‖/‖b‖, with the rows scaled to a unit diagonal.
  int max_iterations = 2000;
};

// Solves with the first level's matrix by conjugate orthogonal conjugate gradients, preconditioned
// by a V-cycle with Jacobi smoothing. A column's result does not depend on the others in its panel.
// A solve throws ConvergenceError if it misses the tolerance. `poll` must outlive the result.
std::unique_ptr<const Factorization> make_multigrid(std::vector<MultigridLevel> levels,
                                                    const IterativeOptions& options,
                                                    const Poll& poll);

}  // namespace pdeinv
