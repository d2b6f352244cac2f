#pragma once

#include <memory>

#include "core/linalg/factorization.h"

namespace pdeinv {

// Factorizes dense Hermitian positive definite matrices of one size, each as a single front. That
// puts them on the run-time kernels, where Eigen's own would stay on baseline instructions.
class DenseCholesky {
 public:
  explicit DenseCholesky(Index size);

  // Reads the upper triangle. Null if the matrix is not positive definite.
  std::unique_ptr<const Factorization> operator()(const Data& matrix) const;

 private:
  SparseMatrix upper_;
  std::shared_ptr<const Analysis> analysis_;
};

}  // namespace pdeinv
