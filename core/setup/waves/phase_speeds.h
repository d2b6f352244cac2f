#pragma once

#include <optional>

#include "core/setup/waves/survey_sample.h"

namespace pdeinv::setup {

// The speeds in m/s at which the strongest waves cross the receivers, and their lengths in metres.
struct PhaseSpeeds {
  double slowest = 0;
  double typical = 0;
  double fastest = 0;
  double shortest_wavelength = 0;
  double typical_wavelength = 0;
  double longest_wavelength = 0;
};

// Measures them by a slant stack at each frequency. Returns nothing if no wave stands out from the
// noise.
std::optional<PhaseSpeeds> measure_phase_speeds(const SurveySample& sample);

}  // namespace pdeinv::setup
