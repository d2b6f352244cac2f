#pragma once

#include <vector>

#include "client/formats/shot_files.h"

namespace pdeinv::client {

// The sources or the receivers of a file whose headers give them no positions.
struct Numbered {
  std::size_t count = 0;              // Zero if the headers do have positions.
  std::vector<std::size_t> of_trace;  // From 0.
};

// Sources are field records, and receivers are channels, both in rising order of their numbers.
// Dead traces keep their place, and auxiliary ones have none. Each component counts its own
// channels.
struct TraceNumbering {
  explicit TraceNumbering(const ShotFiles& files);

  Numbered sources;
  Numbered receivers;
};

}  // namespace pdeinv::client
