#pragma once

#include <optional>

#include "client/formats/recording.h"
#include "client/job/job_file.h"

namespace pdeinv::client {

// The rows of a table of positions; none unless it has the columns z and x.
std::vector<Station> stations_of(const v1::Array& table, const Uploads& uploads);

// A table with a row for each datum. Nothing if the file is a plain array.
std::optional<Recording> read_long_table(const Path& path, const v1::FileOptions& options,
                                         const std::vector<double>& frequencies);

// Gives the recording's traces their rows among the survey's sources and its channels, and returns
// the counts of those. Tables that the survey lacks are taken from the recording.
std::array<std::size_t, 2> place_in_survey(Recording& recording, const std::string& file,
                                           LoadedJob& job);

// A row of z, x and component for each place along the data's last axis. It is empty if `resolved`
// has no components.
std::string channels_csv(const LoadedJob& job, const v1::Survey& resolved);

// The recording as [frequency, source, receiver] of the job's survey. Sources, receivers and
// frequencies that the survey lacks are taken from the recording.
NdArray fit_into_survey(Recording recording, const std::string& file, LoadedJob& job);

}  // namespace pdeinv::client
