#pragma once

#include "client/formats/recording.h"

namespace pdeinv::client {

// Holds the positions that a file gives against the job's grid. It refuses those that cannot be
// right, and warns of those that may not be.
void review_stations(const Recording& recording, const std::string& file, const v1::JobSpec& spec);

}  // namespace pdeinv::client
