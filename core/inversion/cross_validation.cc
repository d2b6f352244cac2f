#include "core/inversion/cross_validation.h"

#include <algorithm>

#include "core/formulation/simulation.h"
#include "core/inversion/comparison.h"

namespace pdeinv {
namespace {

// Regularization matters if noise has this share of the residual's energy, and this of the data's.
constexpr double kMostlyNoise = 0.5;
constexpr double kNotableNoise = 1e-4;

// The stage's first model has been fitted to the validation shots too, which flatters it. So it
// is kept only if no other comes within this factor of its score.
constexpr double kFirstModelHandicap = 1.1;

constexpr double kLoweringFactor = 3;

// A score must fall by this share to count. Between equals, more regularization is the safer.
constexpr double kLeastImprovement = 2e-3;

}  // namespace

bool is_left_with_noise(const InverseProblem& problem, const SurveyFacts& facts, Stage stage,
                        const Vector& m, Context& context) {
  stage.formulation = FormulationKind::kReduced;
  const Experiments experiments = problem.data->experiments(stage);
  const std::vector<Data> unit = predict_data(experiments, m, context);
  const Spread spread(facts.sources, facts.receivers, facts.receiver_groups);
  Energies sum;
  for (std::size_t i = 0; i < unit.size(); ++i) {
    const Gather gather = compare(*experiments[i], unit[i], stage);
    sum += {.data = gather.measured.squaredNorm(),
            .result = residual_energy(gather),
            .noise = spread.incoherent_energy(gather)};
  }
  return sum.noise > kMostlyNoise * sum.result && sum.noise > kNotableNoise * sum.data;
}

// The first round must undo what earlier stages have fitted, so only its end counts.
void note_validation(const Stage& stage, double score, const Vector& m, StageState& state,
                     StageMemory& memory) {
  const bool is_first_model = state.iterations == 0;
  const bool counts = is_first_model || state.cooling.iteration > 0 ||
                      state.iterations >= stage.round_iterations || state.stalled;
  if (is_first_model) score *= kFirstModelHandicap;
  if (!counts || score >= (1 - kLeastImprovement) * state.validation.best_score) return;
  state.validation = {score, state.cooling.scale, state.iterations - state.cooling.iteration};
  memory.best_model = m;
}

StageState after_validation_round(const Stage& stage, StageState state) {
  Validation& validation = state.validation;
  // There must be room for one more round, and then for the steps with all shots.
  const bool has_room = (stage.max_iterations - state.iterations) / 2 >= stage.round_iterations;
  // While the first model is the best, all regularization so far has been too strong.
  const bool is_too_strong = validation.best_steps == 0;
  const bool has_gained = is_too_strong || validation.best_scale == state.cooling.scale;
  state.cooling.iteration = state.iterations;
  state.stalled = false;
  if (has_room && has_gained) {
    state.cooling.scale /= kLoweringFactor;
    return state;
  }
  if (!is_too_strong) state.cooling.scale = validation.best_scale;
  validation.is_settled = true;
  validation.last_iteration = state.iterations + std::max(1, validation.best_steps);
  return state;
}

}  // namespace pdeinv
