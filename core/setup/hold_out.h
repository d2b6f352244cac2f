#pragma once

#include <vector>

#include "core/setup/job.h"

namespace pdeinv::setup {

// The rows of the shots that a survey of so many holds out. It refuses any that cannot be, and
// writes a share into the job as those rows.
std::vector<Index> complete_hold_out(SurveyKeys& survey, Index shots);

}  // namespace pdeinv::setup
