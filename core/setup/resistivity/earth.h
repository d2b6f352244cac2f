#pragma once

#include <memory>

#include "core/setup/resistivity/electrodes.h"
#include "core/setup/resistivity/readings.h"
#include "core/setup/setting.h"

namespace pdeinv::setup {

// All that follows from a resistivity job's keys without a solve. Making one fills in the defaults
// of its grid, mesh and initial model.
struct Earth {
  Earth(ResistivityKeys& keys, const SettingInputs& inputs);

  ElectrodeSite site;
  Readings readings;
  double spacing;  // Metres between electrodes.
  Grid grid;
  MeshOptions mesh_options;
  EarthMesh mesh;
  ModelReader model;
};

}  // namespace pdeinv::setup
