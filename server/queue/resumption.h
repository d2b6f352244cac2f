#pragma once

#include "pdeinv/v1/service.pb.h"
#include "server/queue/resolved_spec.h"
#include "server/store/checkpoint_store.h"

namespace pdeinv::server {

// Turns a parent's checkpoint into that of the job that resumes it, and gives that job's requested
// keys. With no change to the objective, the child takes the very steps that the parent would have
// taken next.
v1::JobSpec prepare_resumption(const v1::ResumeJobRequest& request, const ResolvedSpec& parent,
                               Checkpoint& checkpoint);

}  // namespace pdeinv::server
