#include "core/optimize/objective.h"

#include <algorithm>

#include "core/linalg/parallel.h"

namespace pdeinv {

bool Sum::admits(const Vector& m) const {
  return std::all_of(terms_.begin(), terms_.end(),
                     [&](const auto& term) { return term->admits(m); });
}

Evaluation Sum::evaluate(const Vector& m, Curvature curvature) {
  std::vector<Evaluation> parts(terms_.size());
  Evaluation sum;
  sum.gradient = ordered_sum(std::ssize(terms_), m.size(), [&](Index i) {
    parts[i] = terms_[i]->evaluate(m, curvature);
    return std::move(parts[i].gradient);
  });
  for (const Evaluation& part : parts) {
    sum.value += part.value;
    sum.squared_misfit += part.squared_misfit;
    sum.squared_residual += part.squared_residual;
  }
  if (curvature != Curvature::kNone) {
    sum.hessian = [parts = std::move(parts)](const Vector& dm) {
      return ordered_sum(std::ssize(parts), dm.size(),
                         [&](Index i) { return parts[i].hessian(dm); });
    };
  }
  return sum;
}

}  // namespace pdeinv
