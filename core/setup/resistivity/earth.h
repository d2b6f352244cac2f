#pragma once

#include "core/setup/resistivity/later_readings.h"
#include "core/setup/resistivity/mesh_plan.h"

namespace pdeinv::setup {

// All that follows from a resistivity job's keys without a solve. Making one fills in the defaults
// of its grid, mesh and initial model.
struct Earth {
  Earth(ResistivityKeys& given, const SettingInputs& inputs);

  const ResistivityKeys& keys;
  // Whether the job itself gave a grid, and a ground_z, before defaults were filled in.
  bool has_own_grid;
  bool has_own_ground;

  ElectrodeSite site;
  Readings readings;
  std::vector<LaterReadings> later;
  ElectrodeSurvey in_ground;  // The readings, as ElectrodeSite gives them.
  double spacing;             // Metres between electrodes.
  Grid grid;
  MeshPlan mesh;
  ModelReader model;
};

}  // namespace pdeinv::setup
