#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/commands/commands.h"
#include "client/formats/recording.h"

// What `inspect` and `plot` do with shot records.
namespace pdeinv::client {

// The files of shot records that the arguments name, by one or more files, patterns or folders.
// There are none if they name one file of another kind.
std::vector<ShotFiles::Source> named_records(const Arguments& arguments,
                                             const v1::FileOptions& options);

// Whether a file is a job, by its ending. Its records are then shown as the job prepares them.
bool is_job_file(const Path& path);

// Nothing for a lone file of traces that holds a model or another section.
std::optional<Recording> geometry_of_shots(const ShotFiles& files);

void inspect_records(const std::vector<ShotFiles::Source>& sources, const Arguments& arguments);
void inspect_job(const Arguments& arguments);

// Their pictures, as SVG. There are none for a lone file of traces that holds a model.
std::vector<std::string> draw_records(const std::vector<ShotFiles::Source>& sources);
std::vector<std::string> draw_job(const Arguments& arguments);

}  // namespace pdeinv::client
