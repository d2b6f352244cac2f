#pragma once

#include "client/records/findings.h"
#include "client/records/fourier.h"

namespace pdeinv::client {

struct TraceReview {
  Findings findings;
  // Why the amplitudes are not those of the waves, if they are not.
  std::string amplitude_doubt;
};

// Finds dead, noisy, clipped, loud, weak and reversed traces, and corrects them or leaves them out.
// A receiver that has a fault in most shots is treated so in all.
TraceReview review_traces(Records& records, const Fourier& fourier);

}  // namespace pdeinv::client
