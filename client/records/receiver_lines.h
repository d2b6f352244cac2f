#pragma once

#include <vector>

#include "client/records/records.h"

namespace pdeinv::client {

// The channels of one component, in the order of a walk from each to its nearest neighbour.
struct ReceiverLine {
  std::vector<std::size_t> channels;
  double spacing = 0;  // Metres: the usual step.
};

// Those with enough receivers for each to be held against its neighbours.
std::vector<ReceiverLine> receiver_lines(const Records& records);

}  // namespace pdeinv::client
