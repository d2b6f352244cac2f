#pragma once

#include <vector>

#include "server/translate/defaults.h"

namespace pdeinv::server {

// One method for each stage that the job will run: its frequencies, the user's keys, and the keys
// of the job's recipe.
std::vector<v1::Method> expand_stages(const v1::JobSpec& spec, const ProblemScales& scales);

}  // namespace pdeinv::server
