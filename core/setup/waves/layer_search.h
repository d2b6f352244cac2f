#pragma once

#include <optional>

#include "core/physics/layered/layered_earth.h"
#include "core/setup/waves/phase_speeds.h"

namespace pdeinv::setup {

// What the search needs to know of a survey beside its sample.
struct LayerQuestion {
  std::optional<ElasticSource> source;  // As in LayeredSurvey.
  bool free_surface = false;
  bool has_line_sources = false;
  Vector source_depths;  // Under the ground, or under the grid's top.
  Vector receiver_depths;
  double depth = 0;  // Of the model.
  PhaseSpeeds speeds;
};

struct LayerFit {
  Layers layers;
  // Of the phases at short offsets: 1 − |mean of conj(predicted)·measured|², both divided by their
  // sizes, averaged over shots and frequencies. Random phases would leave `chance`.
  double unexplained = 1;
  double chance = 1;
};

// The layer over a half-space, each with a gradient, whose waves best match the sample's phases.
// Its loss is the one that best matches how the amplitudes fall.
LayerFit search_layers(const SurveySample& sample, const LayerQuestion& question);

}  // namespace pdeinv::setup
