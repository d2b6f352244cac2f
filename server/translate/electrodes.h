#pragma once

#include <string>
#include <vector>

#include "core/physics/resistivity/resistivity.h"
#include "server/translate/arrays.h"

namespace pdeinv::server {

// Where a resistivity survey's electrodes stand, and the ground above them.
struct ElectrodeSite {
  // Fills in the defaults of `options` that it decides.
  ElectrodeSite(const v1::Survey& given, v1::Resistivity& options, ArrayReader& arrays);

  // z, x and, in 3D, y.
  Positions places;
  std::vector<std::string> warnings;
  Ground ground;
  // Without readings.
  ElectrodeSurvey survey;
};

// The median distance from an electrode that the readings use to its nearest neighbour.
double electrode_spacing(const ElectrodeSurvey& survey);

// Cells of half that spacing, and half as thick, as far and as deep as the readings reach.
Grid grid_for(const ElectrodeSurvey& survey);

}  // namespace pdeinv::server
