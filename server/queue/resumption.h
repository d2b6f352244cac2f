#pragma once

#include "pdeinv/v1/service.pb.h"
#include "server/store/checkpoint_store.h"
#include "server/translate/plan.h"

namespace pdeinv::server {

// Turns a parent's spec and checkpoint into those of the job that resumes it. With no change to
// the objective, the child takes the very steps that the parent would have taken next.
void prepare_resumption(const v1::ResumeJobRequest& request, const Plan& parent, v1::JobSpec& spec,
                        Checkpoint& checkpoint);

}  // namespace pdeinv::server
