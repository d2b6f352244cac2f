#pragma once

#include <string>
#include <vector>

#include "core/physics/resistivity/resistivity.h"
#include "core/setup/job.h"

namespace pdeinv::setup {

// Where a resistivity survey's electrodes stand, and the ground and water around them.
struct ElectrodeSite {
  // Fills in the defaults of `keys` that it decides.
  ElectrodeSite(const SurveyKeys& given, ResistivityKeys& keys);

  // The same survey by depth below the ground, where an electrode in the water counts as on the
  // bed.
  ElectrodeSurvey in_ground(ElectrodeSurvey own) const;

  // z, x and, in 3D, y.
  Positions places;
  std::vector<std::string> warnings;
  Terrain terrain;
  // Without readings.
  ElectrodeSurvey survey;
};

}  // namespace pdeinv::setup
