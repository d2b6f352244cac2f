#pragma once

#include <vector>

#include "client/records/trace_spectra.h"
#include "client/report/figure.h"

namespace pdeinv::client {

// The traces of one component of one shot, in the order of their receivers.
struct ShotGather {
  std::vector<double> receivers;  // Their rows, counted from 1.
  std::vector<double> offsets;    // Metres.
  // Both are empty for a trace that is not there.
  std::vector<std::vector<double>> traces;
  std::vector<Spectrum> spectra;
  double delay = 0;
  double interval = 0;
  std::vector<double> frequencies;  // Evenly spaced.
};

// In the rectangle of `plot`, under its title. Each trace is scaled to its own peak.
void draw_gather(Figure& figure, Plot plot, const ShotGather& gather);

// m/s: a range that holds the gather's strongest waves.
Axis phase_speed_axis(const ShotGather& gather);

// The dispersion image: how well the phases stack at each frequency and phase speed, against the
// best speed of that frequency.
void draw_dispersion(Figure& figure, Plot plot, const ShotGather& gather, const Axis& speeds);

}  // namespace pdeinv::client
