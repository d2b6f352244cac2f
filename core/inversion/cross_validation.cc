#include "core/inversion/cross_validation.h"

#include <algorithm>

#include "core/formulation/simulation.h"
#include "core/inversion/comparison.h"

namespace pdeinv {
namespace {

// Regularization matters if the residual's norm is over this share of the start's.
constexpr double kNotableRemainder = 0.2;

constexpr double kLoweringFactor = 3;

// A score must fall by this share to count. Between equals, more regularization is the safer.
constexpr double kLeastImprovement = 1e-4;

}  // namespace

bool needs_cross_validation(const InverseProblem& problem, const Stage& last, const Vector& m,
                            Context& context) {
  Stage exact = last;
  exact.formulation = FormulationKind::kReduced;
  const Experiments experiments = problem.data->experiments(exact);
  const auto residual = [&](const Vector& model) {
    const std::vector<Data> unit = predict_data(experiments, model, context);
    double sum = 0;
    for (std::size_t i = 0; i < unit.size(); ++i)
      sum += residual_energy(compare(*experiments[i], unit[i], exact));
    return std::sqrt(sum);
  };
  return residual(m) > kNotableRemainder * residual(problem.space->initial());
}

// Earlier stages have fitted the validation shots, and the first round must undo that before any
// score counts.
void note_validation(const Stage& stage, double score, const Vector& m, StageState& state,
                     StageMemory& memory) {
  const bool counts =
      state.cooling.iteration > 0 || state.iterations >= stage.round_iterations || state.stalled;
  if (!counts || score >= (1 - kLeastImprovement) * state.validation.best_score) return;
  state.validation = {score, state.cooling.scale, state.iterations - state.cooling.iteration};
  memory.best_model = m;
}

StageState after_validation_round(const Stage& stage, StageState state) {
  Validation& validation = state.validation;
  // There must be room for one more round, and then for the steps with all shots.
  const bool has_room = (stage.max_iterations - state.iterations) / 2 >= stage.round_iterations;
  const bool has_gained =
      std::isfinite(validation.best_score) && validation.best_scale == state.cooling.scale;
  state.cooling.iteration = state.iterations;
  state.stalled = false;
  if (has_room && has_gained) {
    state.cooling.scale /= kLoweringFactor;
    return state;
  }
  if (std::isfinite(validation.best_score)) state.cooling.scale = validation.best_scale;
  validation.is_settled = true;
  validation.last_iteration = state.iterations + std::max(1, validation.best_steps);
  return state;
}

}  // namespace pdeinv
