#pragma once

#include <optional>

#include "core/inversion/solver.h"

// Cross-validation: the regularization is lowered round by round, for as long as that helps to
// predict shots which are not fitted.
namespace pdeinv {

inline constexpr double kValidationShare = 0.2;  // Of the shots.
inline constexpr int kLeastShotsToValidate = 5;

// Whether `last`, which has come to m, has left so much of its data unexplained that the
// regularization matters. It takes two simulations.
bool needs_cross_validation(const InverseProblem& problem, const Stage& last, const Vector& m,
                            Context& context);

// Takes note of the model m, which leaves this share of the validation shots unexplained.
void note_validation(const Stage& stage, double score, const Vector& m, StageState& state,
                     StageMemory& memory);

// The state for the next round: with less regularization if the last one gained by its own, and
// otherwise settled on the best.
StageState after_validation_round(const Stage& stage, StageState state);

}  // namespace pdeinv
