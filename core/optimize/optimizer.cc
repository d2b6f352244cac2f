#include "core/optimize/optimizer.h"

#include <algorithm>

#include "core/optimize/trust_region.h"

namespace pdeinv {

Curvature OptimizerOptions::curvature() const {
  switch (algorithm) {
    case Algorithm::kSparseGaussNewton: return Curvature::kSparse;
    case Algorithm::kGaussNewton: return Curvature::kGaussNewton;
    case Algorithm::kNewton: return Curvature::kExact;
    default: return Curvature::kNone;
  }
}

LocalModel::LocalModel(const Iterate& iterate, const Box& box, LinearMap preconditioner,
                       const OptimizerOptions& options, const OptimizerMemory& memory)
    : iterate_(iterate),
      options_(options),
      preconditioner_(std::move(preconditioner)),
      free_(box.movable(iterate.model, -iterate.at.gradient)),
      gradient_(free_.cwiseProduct(iterate.at.gradient)),
      pairs_(restricted(memory.pairs, free_)) {}

Vector LocalModel::precondition(const Vector& x) const {
  return free_.cwiseProduct(preconditioner_(x));
}

Vector LocalModel::descent(double radius) const {
  const Vector direction = -precondition(gradient_);
  if (radius > 0) return radius / direction.norm() * direction;
  const double size = iterate_.model.lpNorm<Eigen::Infinity>();
  return 0.05 * (size > 0 ? size : 1) / direction.lpNorm<Eigen::Infinity>() * direction;
}

QuadraticStep LocalModel::step(double radius) {
  const LinearMap inverse = [&](const Vector& x) {
    return apply_inverse_hessian(
        pairs_, [&](const Vector& y) { return precondition(y); }, x);
  };
  if (options_.curvature() != Curvature::kNone) {
    const LinearMap hessian = [&](const Vector& x) -> Vector {
      Vector product = free_.cwiseProduct(iterate_.at.hessian(x));
      if (options_.keeps_pairs()) remember(probes_, {x, product}, options_.history);
      return product;
    };
    return conjugate_gradients(hessian, -gradient_, inverse, options_.cg, radius);
  }
  if (pairs_.empty()) {
    const Vector x = std::isinf(radius) ? Vector::Zero(gradient_.size()) : descent(radius);
    return {x, -gradient_.dot(x)};
  }
  // Along d = −Hg the model's curvature is dᵀH⁻¹d = −gᵀd.
  const Vector direction = -inverse(gradient_);
  const double t = std::min(1.0, radius / direction.norm());
  return {t * direction, -gradient_.dot(direction) * t * (1 - t / 2)};
}

std::optional<double> advance(Objective& objective, const Box& box, const LinearMap& preconditioner,
                              const OptimizerOptions& options, Iterate& iterate,
                              OptimizerMemory& memory) {
  const Search search{objective, box, iterate, options.curvature()};
  LocalModel model(iterate, box, preconditioner, options, memory);
  double radius = memory.radius;
  std::optional<Step> step;
  if (options.trust_region) {
    if (radius == 0) radius = model.descent().norm();
    step = trust_region_step(
        search, [&](double within) { return model.step(within); }, radius);
  } else if (options.algorithm == Algorithm::kSteepestDescent) {
    const Vector direction = model.descent(radius);
    step = line_search(search, direction, {.flatten = INFINITY});
    if (step) radius = (step->length == 1 ? 2 : step->length) * direction.norm();
  } else {
    step = line_search(search, model.step().x);
  }
  if (!step) {
    step = line_search(search, model.descent());
    if (!step) return std::nullopt;
    memory.pairs.clear();
    radius = 0;
  }
  memory.radius = radius;
  for (SecantPair& probe : model.take_probes())
    remember(memory.pairs, std::move(probe), options.history);
  if (options.keeps_pairs()) {
    remember(memory.pairs,
             {step->iterate.model - iterate.model, step->iterate.at.gradient - iterate.at.gradient},
             options.history);
  }
  iterate = std::move(step->iterate);
  return step->length;
}

}  // namespace pdeinv
