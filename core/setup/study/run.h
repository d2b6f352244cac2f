#pragma once

#include "core/setup/invert.h"

namespace pdeinv::setup {

// The misfit of a study, about the model that it is of. It refers to the plan and to `context`.
struct StudiedMisfit {
  StudiedMisfit(Plan& plan, Context& context);

  InverseProblem problem;
  StageState derived;
  Vector x;
  LinearizedMisfit misfit;
  // As ModelReader::slopes(), with zeros for the entries that are fixed.
  Vector slopes;
};

// As run_plan(), with no verdict. A study that had begun starts again, and neither shows nor keeps
// the steps that `state` has taken already.
void run_study(Plan& plan, RunState& state, Context& context, const RunListener& listener);

}  // namespace pdeinv::setup
