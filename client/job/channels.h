#pragma once

#include <string>
#include <vector>

#include "client/formats/recording.h"
#include "client/job/job_file.h"

// A channel is one component of one receiver, and so one place along the data's last axis.
namespace pdeinv::client {

// Those that survey.components lists.
std::vector<v1::Component> listed_components(const v1::Survey& survey);

// For each of `count` channels. It is empty if the survey has no components.
std::vector<v1::Component> channel_components(const v1::Survey& survey, std::size_t count);

// Lets the `read.component` of the data stand for the survey's, where the file has no trace codes.
// Refuses one that the physics lacks.
void take_component(const v1::FileOptions& read, v1::JobSpec& spec);

// Turns the traces' receivers, which are rows of the survey's table, into channels, and returns
// their count. If the table came from the recording, a receiver gets only the channels it has.
std::size_t fit_channels(Recording& recording, std::size_t receivers, bool owns_table,
                         const std::string& file, LoadedJob& job);

}  // namespace pdeinv::client
