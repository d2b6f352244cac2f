#pragma once

#include <functional>

#include "server/queue/calls.h"
#include "server/queue/computations.h"
#include "server/store/checkpoint_store.h"

// The computations of computations.h, on workers. When a rank dies they are launched again, until
// --max-crashes launches in a row have made no progress.
namespace pdeinv::server {

enum class RunPart { kAllThatIsLeft, kVerdictAlone };

// `spec` must be resolved. `now.state` is kept that of the latest record, and every launch starts
// from it.
void invert_on_ranks(Engine& engine, const Caller& caller, const v1::JobSpec& spec,
                     const v1::Resources& planned_for, Checkpoint& now,
                     const InversionEvents& events, RunPart part);

// Nothing is sent until all has arrived. A simulation takes the request's spec alone.
void call_on_ranks(Engine& engine, const Caller& caller, Purpose purpose,
                   const v1::EvaluateRequest& request, const SendSummary& send_summary,
                   const SendChunk& send_chunk);

}  // namespace pdeinv::server
