#pragma once

#include "core/inversion/run.h"
#include "pdeinv/v1/service.pb.h"

namespace pdeinv::server {

v1::Job::StopReason to_proto(StopReason reason);

// kNone for the reasons that come from outside the optimization.
StopReason from_proto(v1::Job::StopReason reason);

// The caller adds the index, the costs and the model error.
v1::IterationRecord to_proto(const IterationRecord& record);

}  // namespace pdeinv::server
