#include "core/formulation/context.h"

namespace pdeinv {

const Analysis& Factorizer::analysis(const SparseMatrix& pattern) {
  if (!analysis_) analysis_ = context_.cache.analysis(pattern, coordinates_, context_.poll);
  return *analysis_;
}

std::shared_ptr<const Factorization> Factorizer::operator()(const SparseMatrix& matrix) {
  context_.poll();
  const auto make = [&]() -> std::shared_ptr<const Factorization> {
    if (symmetry_ != Symmetry::kGeneral) analysis(matrix);
    ++context_.factorizations;
    return factorize(matrix, symmetry_, analysis_, context_.poll, precision_);
  };
  if (!context_.hold_factorizations) return make();
  return context_.cache.factorization(matrix, symmetry_, coordinates_, make, context_.poll,
                                      precision_);
}

}  // namespace pdeinv
