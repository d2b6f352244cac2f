#pragma once

#include "client/formats/model_files.h"

namespace pdeinv::client {

// The stated format, or else the one that the file's ending or content shows.
v1::FileOptions::Format format_of(const Path& path, const v1::FileOptions& options);

bool holds_traces(v1::FileOptions::Format format);

// The keys that are set, and mean nothing for a model, or for measurements, in this format. Those
// may be traces.
std::vector<std::string> unused_options(v1::FileOptions::Format format,
                                        const v1::FileOptions& options, bool is_measurement,
                                        bool is_traces);

// Any format, as a dense array. `raw_shape` is for a file that has no shape of its own.
ArrayFile read_array_file(const Path& path, const v1::FileOptions& options = {},
                          const std::vector<std::int64_t>& raw_shape = {});

}  // namespace pdeinv::client
