#pragma once

#include <optional>

#include "client/formats/field_readings.h"
#include "client/formats/recording.h"
#include "client/job/job_file.h"

namespace pdeinv::client {

// The frequencies of survey.band: its ends, and between them steps of at most a fifth.
std::vector<double> frequencies_in(const google::protobuf::RepeatedField<double>& band);

// A table with a row for each datum. Nothing if the file is a plain array.
std::optional<Recording> read_long_table(const Path& path, const v1::FileOptions& options,
                                         const std::vector<double>& frequencies);

// Shot records as the job's physics takes them. A survey without its damping gets one that suits
// them.
Recording read_shots(const std::vector<ShotFiles::Source>& sources, LoadedJob& job);

// A row of z, x and component for each place along the data's last axis. It is empty if `resolved`
// has no components.
std::string channels_csv(const LoadedJob& job, const v1::Survey& resolved);

// The recording as [frequency, source, receiver] of the job's survey. Sources, receivers and
// frequencies that the survey lacks are taken from the recording.
NdArray fit_into_survey(Recording recording, const std::string& file, LoadedJob& job);

// The table of readings. Electrodes and topography that the survey lacks are taken from the file.
NdArray fit_into_survey(const FieldReadings& readings, const std::string& file, LoadedJob& job);

}  // namespace pdeinv::client
