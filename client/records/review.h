#pragma once

#include <string>

#include "client/records/findings.h"

namespace pdeinv::client {

struct Review {
  bool has_waves = false;  // Otherwise nothing could be judged.
  Findings findings;
  std::string amplitude_doubt;  // As in TraceReview.
};

struct ReviewScope {
  bool traces = true;  // And repeated blows.
  bool shots = true;   // Without this, sources may differ in their wavelets as they please.
};

// Corrects or leaves out what is amiss in the records, and brings repeated blows into step.
Review review_records(Records& records, ReviewScope scope);

}  // namespace pdeinv::client
