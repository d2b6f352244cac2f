#pragma once

#include <string>
#include <vector>

#include "server/translate/plan.h"

namespace pdeinv::server {

// Warnings about the data that take a simulation in the initial model m to find.
std::vector<std::string> review_data(const Problem& problem, const Plan& plan, const Vector& m,
                                     Context& context);

}  // namespace pdeinv::server
