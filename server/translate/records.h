#pragma once

#include "core/setup/invert.h"
#include "pdeinv/v1/service.pb.h"

namespace pdeinv::server {

v1::Job::StopReason to_proto(StopReason reason);

// kNone for the reasons that come from outside the optimization.
StopReason from_proto(v1::Job::StopReason reason);

// The caller adds the index and the costs.
v1::IterationRecord to_proto(const setup::Progress& progress, const setup::ModelReader& model);

v1::Verdict to_proto(const setup::Judgement& judgement);

}  // namespace pdeinv::server
