#pragma once

#include "core/inversion/problem.h"

namespace pdeinv {

inline std::unique_ptr<Objective> make_regularizer(const Problem& problem,
                                                   const Regularization& weights) {
  const InverseProblem adapted = problem;
  return make_regularizer(adapted.space, adapted.cells, weights);
}

}  // namespace pdeinv
