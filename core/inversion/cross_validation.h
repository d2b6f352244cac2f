#pragma once

#include <optional>

#include "core/inversion/solver.h"

// Cross-validation: the regularization is lowered round by round, for as long as that helps to
// predict shots which are not fitted.
namespace pdeinv {

inline constexpr double kValidationShare = 0.2;  // Of the shots.
inline constexpr int kLeastShotsToValidate = 5;

// Whether what m leaves of a stage's data is mostly noise. More steps cannot improve such a fit,
// and the regularization decides how much of the noise gets into the model. It takes a simulation.
bool is_left_with_noise(const InverseProblem& problem, const SurveyFacts& facts, Stage stage,
                        const Vector& m, Context& context);

// Takes note of the model m, which leaves this share of the validation shots unexplained.
void note_validation(const Stage& stage, double score, const Vector& m, StageState& state,
                     StageMemory& memory);

// The state for the next round: with less regularization if the last one gained by its own, and
// otherwise settled on the best.
StageState after_validation_round(const Stage& stage, StageState state);

}  // namespace pdeinv
