#pragma once

#include "server/queue/engine.h"
#include "server/queue/live_job.h"

namespace pdeinv::server {

// Runs an admitted job from its checkpoint until it ends or the server stops, and stores the
// outcome. While the outcome cannot be written, it says so in the job's message and keeps trying.
void run_job(Engine& engine, LiveJob& job);

// Stores the end of a job that is not running.
void end_waiting_job(Engine& engine, LiveJob& job, v1::Job::State state,
                     const std::string& message);

}  // namespace pdeinv::server
