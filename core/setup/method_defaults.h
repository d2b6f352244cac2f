#pragma once

#include <string>
#include <vector>

#include "core/setup/setting.h"

namespace pdeinv::setup {

// One method for each stage that the job will run: its frequencies, the user's keys, and the keys
// of the job's recipe.
std::vector<Method> expand_stages(const Job& job, const Setting& setting,
                                  const ProblemScales& scales);

// The method with the defaults that need no evaluation, and without the keys that it does not use.
Method resolve_method(const Method& given, const Setting& setting, const ProblemScales& scales,
                      const MethodDefaults& defaults);

// A warning for each key that the user set and that none of the resolved stages uses.
std::vector<std::string> unused_key_warnings(const Job& job, const std::vector<Method>& stages);
std::vector<std::string> unused_key_warnings(const GivenParameter& parameter,
                                             const std::vector<Method>& stages);

}  // namespace pdeinv::setup
