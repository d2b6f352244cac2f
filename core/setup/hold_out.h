#pragma once

#include <vector>

#include "core/setup/job.h"

namespace pdeinv::setup {

// The rows of the shots that are held out, among `shots` in all. It refuses an invalid choice. If
// the job gives a share, the rows chosen for it are written into the job.
std::vector<Index> complete_hold_out(SurveyKeys& survey, Index shots);

}  // namespace pdeinv::setup
