#pragma once

#include "core/physics/resistivity/electrode_survey.h"

// The scale and the grid that follow from a survey's electrodes and readings.
namespace pdeinv::setup {

// The median distance from an electrode that the readings use to its nearest neighbour.
double electrode_spacing(const ElectrodeSurvey& survey);

// Cells of half that spacing, and half as thick, as far and as deep as the readings reach. In 3D
// they are doubled until there are no more than `most_cells`.
Grid grid_for(const ElectrodeSurvey& survey, double most_cells = INFINITY);

}  // namespace pdeinv::setup
