#pragma once

#include "core/inversion/data_term.h"

// The discrepancy principle: regularization is lowered until the data are fitted to their errors.
namespace pdeinv {

// The mean of |w(Pu − d)|² over the stage's data, where u solves the PDE.
double forward_chi2(const DataTerm& data, const Stage& stage, const Vector& m, Context& context);

// The reason to stop at the state's χ², if there is one.
StopReason judge_chi2(const Stage& stage, const StageState& state);

// The state with less regularization, and the less the further χ² is from its target.
StageState cooled(const Stage& stage, StageState state);

}  // namespace pdeinv
