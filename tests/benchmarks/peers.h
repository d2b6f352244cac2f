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

// The terms on which solvers are compared.
struct Contest {
  bool is_single = false;
  bool has_point_sources = false;  // Otherwise the right-hand sides are dense.
  bool is_large = false;           // All but MUMPS would take minutes.
  bool is_3d = false;
};

// MUMPS under each ordering, in 3D also with low-rank compression; and UMFPACK and Eigen SparseLU
// where they can take part.
std::vector<MakeSolver> peers(const Contest& contest);

// Operations a second in a large complex product by the peers' BLAS.
double product_peak();

std::string blas_description();

}  // namespace pdeinv::benchmarks
