#pragma once

#include <string>

#include "core/setup/method.h"
#include "core/setup/scales.h"

namespace pdeinv::setup {

// Refuses a complete method that the problem cannot serve, or whose parts make no sense together,
// and says why. `path` is "method" or "stages[i]".
void check_pairing(const Method& method, const std::string& path, const ProblemScales& scales);

// Whether the method's other keys allow the phase misfit, or cross-validation.
bool may_fit_phase(const Method& method, const ProblemScales& scales);
bool may_cross_validate(const Method& method, const ProblemScales& scales);

}  // namespace pdeinv::setup
