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

// Removes a last stage that would cross-validate if needed and has not begun, if the parent did not
// need it or the request makes choices of its own. It must precede prepare_resumption().
void drop_optional_stage(const v1::ResumeJobRequest& request, const RunState& state,
                         ResolvedSpec& parent);

}  // namespace pdeinv::server
