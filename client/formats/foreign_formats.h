#pragma once

#include <stdexcept>

#include "common/files.h"

namespace pdeinv::client {

// Throws, naming the format, if the file's first bytes or its ending show one that pdeinv cannot
// read.
void refuse_foreign_format(const Path& path);

// The result of `read`. If that fails on a file of a foreign format, the error names the format.
// Reading comes first, since raw numbers may start with any bytes.
template <typename Read>
auto naming_foreign_format(const Path& path, const Read& read) {
  try {
    return read();
  } catch (const std::runtime_error&) {
    refuse_foreign_format(path);
    throw;
  }
}

}  // namespace pdeinv::client
