#pragma once

#include <memory>

#include "core/linalg/factorization.h"

namespace pdeinv {

// Eigen's sparse LU with partial pivoting: slow, and stable for any matrix. Null if singular.
std::unique_ptr<const Factorization> pivoting_lu(const SparseMatrix& matrix);

}  // namespace pdeinv
