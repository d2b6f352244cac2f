#pragma once

#include "server/queue/computations.h"

namespace pdeinv::server {

// The plan is that of a migration if the request is weighted, and otherwise that of a simulation.
void check_linearization(const Plan& plan, const v1::LinearizeRequest& request);
Answer compute_linearization(Plan& plan, const v1::LinearizeRequest& request, Context& context);

}  // namespace pdeinv::server
