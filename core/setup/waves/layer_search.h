#pragma once

#include <optional>

#include "core/physics/layered/layered_earth.h"
#include "core/setup/waves/phase_speeds.h"

namespace pdeinv::setup {

// What the search needs to know of a survey beside its sample.
struct LayerSearchInputs {
  std::optional<ElasticSource> source;  // As in LayeredSurvey.
  bool free_surface = false;
  std::optional<Spreading> spreading;  // Without it, whichever fits better.
  Vector source_depths;                // Under the ground, or under the grid's top.
  Vector receiver_depths;
  double depth = 0;  // Of the model.
  PhaseSpeeds speeds;
};

// Averaged over shots and frequencies, at the offsets where layers can hold.
struct LayerMisfit {
  // 1 − |mean of conj(predicted)·measured|², both divided by their sizes.
  double unexplained = 1;
  double chance = 1;   // What random phases would leave.
  double scatter = 0;  // The variance of ln|measured/predicted| within a gather.
};

struct LayerFit {
  Layers layers;
  LayerMisfit misfit;
};

// The two layers over a half-space, each with a gradient, whose waves best match the sample.
LayerFit search_layers(const SurveySample& sample, const LayerSearchInputs& inputs);

}  // namespace pdeinv::setup
