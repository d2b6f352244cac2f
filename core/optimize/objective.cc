#include "core/optimize/objective.h"

#include <algorithm>

#include "core/linalg/parallel.h"

namespace pdeinv {

Evaluation& Evaluation::operator+=(const Evaluation& term) {
  const auto add = [](Vector& sum, const Vector& part) {
    if (part.size() > 0) sum = sum.size() == 0 ? part : Vector(sum + part);
  };
  value += term.value;
  add(gradient, term.gradient);
  add(illumination, term.illumination);
  squared_misfit += term.squared_misfit;
  squared_residual += term.squared_residual;
  squared_adjoint_residual += term.squared_adjoint_residual;
  residuals.insert(residuals.end(), term.residuals.begin(), term.residuals.end());
  return *this;
}

void require_finite(const Evaluation& evaluation) {
  if (std::isfinite(evaluation.value) && std::isfinite(evaluation.gradient.norm())) return;
  throw NumericalError("the objective overflows; check the scale of the data and their weights");
}

Evaluation evaluate_finite(Objective& objective, const Vector& m, Curvature curvature) {
  Evaluation at = objective.evaluate(m, curvature);
  require_finite(at);
  return at;
}

bool Sum::admits(const Vector& m) const {
  return std::all_of(terms_.begin(), terms_.end(),
                     [&](const auto& term) { return term->admits(m); });
}

Evaluation Sum::evaluate(const Vector& m, Curvature curvature) {
  std::vector<Evaluation> parts(terms_.size());
  for_each_index(std::ssize(terms_),
                 [&](Index i) { parts[i] = terms_[i]->evaluate(m, curvature); });
  Evaluation sum;
  for (const Evaluation& part : parts) sum += part;
  if (curvature != Curvature::kNone) {
    sum.hessian = [parts = std::move(parts)](const Vector& dm) {
      return ordered_sum(std::ssize(parts), dm.size(),
                         [&](Index i) { return parts[i].hessian(dm); });
    };
  }
  return sum;
}

}  // namespace pdeinv
