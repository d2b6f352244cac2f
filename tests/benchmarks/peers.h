#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/types.h"

namespace pdeinv::benchmarks {

// A direct solver that has ordered its matrix. Only factor() and solve() are timed.
class Solver {
 public:
  virtual ~Solver() = default;
  virtual std::string name() const = 0;
  // Copies the right-hand sides into the layout that the solver likes best.
  virtual void load(const Eigen::MatrixXcd& b) = 0;
  virtual void factor() = 0;
  virtual void solve() = 0;
  // Copies the solutions into `x`, which has their shape.
  virtual void unload(Eigen::MatrixXcd& x) = 0;
};

using MakeSolver = std::function<std::unique_ptr<Solver>(const SparseMatrix&)>;

// MUMPS under each ordering and, unless they would take minutes, UMFPACK and Eigen SparseLU.
std::vector<MakeSolver> peers(bool mumps_only);

// Operations a second in a large complex product by the peers' BLAS.
double product_peak();

std::string blas_description();

}  // namespace pdeinv::benchmarks
