#pragma once

#include <vector>

#include "client/records/trace_spectra.h"

namespace pdeinv::client {

// A few shots at evenly spaced frequencies, from which the report makes traces.
struct SampleGathers {
  std::vector<std::size_t> shots;
  std::vector<double> frequencies;  // Multiples of the first step.
  double damping = 0;
  NdArray data;  // Complex [frequency, shot, channel].
};

// For a survey that fits this band, in hertz. One of the shots is held out, if any is.
SampleGathers sample_gathers(const Records& records, double lowest, double highest);

}  // namespace pdeinv::client
