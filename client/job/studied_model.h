#pragma once

#include "client/rpc/connection.h"

namespace pdeinv::client {

// Makes a result's inverted parameters the `at` of a job.
void study_at(const Result& result, LoadedJob& job);

}  // namespace pdeinv::client
