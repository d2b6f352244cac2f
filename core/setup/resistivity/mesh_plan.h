#pragma once

#include <optional>

#include "core/physics/resistivity/tensor_mesh.h"
#include "core/physics/resistivity/tree_mesh.h"
#include "core/setup/resistivity/electrodes.h"
#include "core/setup/setting.h"

namespace pdeinv::setup {

// The mesh of a resistivity job, whose size is known before its cells are made.
class MeshPlan {
 public:
  struct Needs {
    const Terrain& terrain;
    const Positions& electrodes;  // By depth below the ground.
    double spacing;               // Metres between them.
    const Grid& grid;
    bool is_grid_derived;
  };

  // Fills in the defaults of the mesh's keys.
  MeshPlan(ResistivityKeys& keys, const SettingInputs& inputs, const Needs& needs);

  const MeshOptions& options() const { return options_; }

  // For one wavenumber, in complex numbers.
  Workload workload() const;

  EarthMesh cells() const;

 private:
  Terrain terrain_;
  int axes_;
  MeshOptions options_;
  std::optional<TreeMesh> tree_;
  TensorMesh tensor_;  // Without a tree.
};

}  // namespace pdeinv::setup
