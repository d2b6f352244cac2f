#pragma once

#include <string>
#include <vector>

#include "core/physics/resistivity/resistivity.h"
#include "core/setup/job.h"

namespace pdeinv::setup {

// Where a resistivity survey's electrodes stand, and the ground above them.
struct ElectrodeSite {
  // Fills in the defaults of `keys` that it decides.
  ElectrodeSite(const SurveyKeys& given, ResistivityKeys& keys);

  // z, x and, in 3D, y.
  Positions places;
  std::vector<std::string> warnings;
  Ground ground;
  // Without readings.
  ElectrodeSurvey survey;
};

}  // namespace pdeinv::setup
