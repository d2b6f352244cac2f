#pragma once

#include <string>
#include <vector>

#include "common/files.h"

namespace pdeinv::client {

struct Seg2Trace {
  std::vector<std::string> keywords;  // Each with its value, as in "DELAY -0.05".
  std::vector<double> samples;
};

// Little-endian, with 32-bit floats and positions in metres.
void write_seg2(const Path& path, const std::vector<Seg2Trace>& traces);

}  // namespace pdeinv::client
