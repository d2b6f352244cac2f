#pragma once

#include <vector>

#include "client/job/job_file.h"
#include "client/records/trace_spectra.h"

namespace pdeinv::client {

// The frequencies of survey.band: its ends, and between them steps of at most a fifth.
std::vector<double> frequencies_in(const google::protobuf::RepeatedField<double>& band);

// The frequencies and the damping that the records are transformed with. What the survey lacks of
// them is chosen from the records, and so is each pair that a stage asks for; all go into the job.
Band complete_band(const Records& records, LoadedJob& job);

}  // namespace pdeinv::client
