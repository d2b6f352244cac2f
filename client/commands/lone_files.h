#pragma once

#include "client/commands/commands.h"
#include "client/formats/array_file.h"

// A file that is named on the command line, and not in a job.
namespace pdeinv::client {

// The keys that a job would give beside the file's name.
v1::Array array_keys(const Arguments& arguments);

ArrayFile read_with_keys(const Path& path, const v1::Array& keys);

// Whether it is a table with a column x.
bool holds_positions(const Path& path, const v1::FileOptions& options);
ArrayFile read_positions(const Path& path, const v1::FileOptions& options);

}  // namespace pdeinv::client
