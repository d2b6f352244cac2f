#pragma once

#include <optional>
#include <vector>

#include "core/physics/elastic/survey.h"
#include "core/setup/setting.h"

namespace pdeinv::setup {

// What a PDE of waves says of itself before it has a grid or a model.
struct WaveKind {
  // The speeds that a model must have, with the slowest wave's last. They are read from m/s.
  std::vector<GivenParameter> speeds;
  std::optional<ElasticSource> source;  // None for scalar waves.
  bool free_surface = false;
  bool may_follow_stations = false;  // Whether the free surface may pass through them.
};

// Gives a job that has data what it lacks of a grid, and a layered start if it has no speeds. Each
// choice is written into the job, and told in a warning. Throws InputError.
void derive_grid_and_start(const SettingInputs& inputs, const WaveKind& waves);

}  // namespace pdeinv::setup
