#pragma once

#include <vector>

#include "client/formats/shot_files.h"
#include "client/job/job_file.h"

namespace pdeinv::client {

// Several files of spectra as [frequency, source, receiver] of the job's survey. They are tables
// with a row for each datum, or arrays of [frequency, receiver] or [frequency, source, receiver].
NdArray join_spectra(const std::vector<ShotFiles::Source>& sources, const std::string& label,
                     LoadedJob& job);

}  // namespace pdeinv::client
