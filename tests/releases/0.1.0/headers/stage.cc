#include "core/inversion/stage.h"

using namespace pdeinv;

double use_stage(const Problem& problem, const Vector& m, Context& context) {
  const Stage stage{.experiments = {0},
                    .formulation = FormulationKind::kPenalty,
                    .route = PenaltyRoute::kDataSpace,
                    .selection = {.min_offset = 30},
                    .relative_total_variation = 0.1,
                    .preconditioner = PreconditionerKind::kDiagonal};
  StageState state{.stop_reason = StopReason::kNone, .cooling = Cooling()};
  derive_scales(problem, stage, m, state, context);
  const std::unique_ptr<Objective> objective =
      make_objective(problem, stage, state, Shifts(), context);
  const auto limited = stage_experiment(problem, stage, 0);
  return objective->evaluate(m, Curvature::kNone).value +
         regularization_of(stage, state).total_variation + gradient_tolerance(stage, state) +
         kRelativeGradientTolerance * limited->weights.sum() +
         stage_wavelets(problem, stage, m, context).sum() +
         simulate({limited->physics}, m, context)[0].norm();
}
