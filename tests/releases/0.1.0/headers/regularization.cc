#include "core/inversion/regularization.h"

using namespace pdeinv;

double use_regularization(const Problem& problem, const Vector& m) {
  const Regularization weights{
      .smoothness = 1, .total_variation = 1, .rounding = 1e-3, .prior_weight = 1};
  return make_regularizer(problem, weights)->evaluate(m, Curvature::kNone).value;
}
