#include "core/linalg/dense_cholesky.h"

#include <numeric>

#include "core/linalg/multifrontal.h"

namespace pdeinv {

DenseCholesky::DenseCholesky(Index size) : upper_(size, size) {
  upper_.reserve(size * (size + 1) / 2);
  for (Index i = 0; i < size; ++i) {
    upper_.startVec(i);
    for (Index j = i; j < size; ++j) upper_.insertBack(i, j) = 1;
  }
  upper_.finalize();
  Separator all{std::vector<int>(size)};
  std::iota(all.unknowns.begin(), all.unknowns.end(), 0);
  analysis_ = std::make_shared<Analysis>(analyze(upper_, std::vector<Separator>{std::move(all)}));
}

std::unique_ptr<const Factorization> DenseCholesky::operator()(const Data& matrix) const {
  SparseMatrix upper = upper_;
  Complex* value = upper.valuePtr();
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (Index j = i; j < matrix.cols(); ++j) *value++ = matrix(i, j);
  }
  return Multifrontal<double>::create(upper, Symmetry::kHermitian, analysis_);
}

}  // namespace pdeinv
