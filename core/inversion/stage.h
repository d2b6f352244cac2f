#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/formulation/formulation.h"
#include "core/optimize/optimizer.h"

namespace pdeinv {

struct Problem {
  std::vector<std::shared_ptr<const Experiment>> experiments;  // One per frequency.
  RealSparseMatrix differences;                                // D, for the regularization.
};

enum class FormulationKind { kReduced, kPenalty };

// One objective, and how to minimize it.
struct Stage {
  std::vector<int> experiments;  // Indices into the problem's.
  FormulationKind formulation = FormulationKind::kPenalty;
  PenaltyRoute route = PenaltyRoute::kDataSpace;
  double lambda = 0.01;  // Relative to ‖PA⁻¹‖₂² at the stage's first model.
  double smoothness = 0;
  OptimizerOptions optimizer;
  // On ‖∇φ‖₂. Left out, it is kRelativeGradientTolerance times the stage's first ‖∇φ‖₂.
  std::optional<double> gradient_tolerance;
  int max_iterations = 50;
};

inline constexpr double kRelativeGradientTolerance = 1e-4;

// ‖PA(m)⁻¹‖₂² for each of the stage's experiments; empty if the stage has no use for them.
std::vector<double> lambda_scales(const Problem& problem, const Stage& stage, const Vector& m,
                                  Context& context);

// The sum of the stage's data terms and its regularization. It refers to `problem` and `context`.
std::unique_ptr<Objective> make_objective(const Problem& problem, const Stage& stage,
                                          const std::vector<double>& scales, Context& context);

// PA(m)⁻¹q for each physics.
std::vector<Data> simulate(const std::vector<std::shared_ptr<const Physics>>& physics,
                           const Vector& m, Context& context);

}  // namespace pdeinv
