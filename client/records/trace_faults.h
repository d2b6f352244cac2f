#pragma once

#include <optional>
#include <vector>

#include "client/records/fourier.h"

// The faults of single traces, found by holding each against its neighbours.
namespace pdeinv::client {

struct TracePlace {
  std::size_t channel = 0;
  double offset = 0;
  // Metres from where the waves are singular, or may vanish and change their sign: at the source,
  // and for geophones also abreast of it.
  double clearance = 0;
};

// One trace of a blow, along a line of receivers.
struct TraceState : TracePlace {
  TraceState(const TracePlace& place, const TimeSeries& series, const Fourier& fourier);

  Spectrum spectrum;      // Of norm 1.
  double energy = 0;      // About its mean.
  double band_share = 0;  // Of that energy: what the spectrum holds.
  double peak = 0;
  double noise_share = 0;  // Of the energy: what its quieter stretches would have throughout.
  bool is_clipped = false;
};

struct TraceFault {
  v1::Finding::Kind kind;
  double gain = 0;  // That corrects it; zero if none does.
};

// What sets a trace apart from its neighbours in `line`, if anything does, short of clipping and
// polarity. `spacing` is that of the receivers.
std::optional<TraceFault> find_trace_fault(const std::vector<TraceState>& line, std::size_t index,
                                           double spacing, const Fourier& fourier);

// For each trace of `line` but the last: how its step in phase to the next agrees with the like
// steps nearby, from −1 to 1, or NaN if there are none. A reversed trace turns the two steps beside
// it.
std::vector<double> step_agreements(const std::vector<TraceState>& line, double spacing);

}  // namespace pdeinv::client
