#pragma once

#include "client/formats/model_files.h"
#include "client/job/job_file.h"

namespace pdeinv::client {

// Gives `array` the grid that its file's headers state, unless the job has one for it. The first
// model with map coordinates sets the job's line, and later ones are placed along that.
void place_model(ArrayFile& file, const Path& path, v1::Array& array, LoadedJob& job);

}  // namespace pdeinv::client
