#include "core/optimize/optimizer.h"

#include "core/optimize/line_search.h"

namespace pdeinv {
namespace {

// −g, scaled to change no cell by more than 5% of the largest value in the model.
Vector steepest_descent(const Iterate& iterate) {
  const double size = iterate.model.lpNorm<Eigen::Infinity>();
  const Vector& g = iterate.at.gradient;
  return -0.05 * (size > 0 ? size : 1) / g.lpNorm<Eigen::Infinity>() * g;
}

// Zero if the algorithm has nothing to go on.
Vector scaled_direction(const OptimizerOptions& options, const Iterate& iterate,
                        const OptimizerMemory& memory) {
  const Vector& g = iterate.at.gradient;
  if (options.algorithm == Algorithm::kGaussNewton) {
    return conjugate_gradients(iterate.at.hessian, -g, options.cg);
  }
  if (memory.pairs.empty()) return Vector::Zero(g.size());
  return -apply_inverse_hessian(memory.pairs, g);
}

}  // namespace

Curvature OptimizerOptions::curvature() const {
  return algorithm == Algorithm::kGaussNewton ? Curvature::kGaussNewton : Curvature::kNone;
}

std::optional<double> advance(Objective& objective, const OptimizerOptions& options,
                              Iterate& iterate, OptimizerMemory& memory) {
  const auto search = [&](const Vector& direction) {
    return wolfe_search(objective, iterate, direction, options.curvature());
  };
  std::optional<Step> step = search(scaled_direction(options, iterate, memory));
  if (!step) {
    step = search(steepest_descent(iterate));
    if (!step) return std::nullopt;
    memory.pairs.clear();
  }
  if (options.algorithm == Algorithm::kLbfgs) {
    remember(memory.pairs,
             {step->iterate.model - iterate.model, step->iterate.at.gradient - iterate.at.gradient},
             options.history);
  }
  iterate = std::move(step->iterate);
  return step->length;
}

}  // namespace pdeinv
