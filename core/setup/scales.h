#pragma once

#include "core/formulation/abilities.h"
#include "core/formulation/workload.h"

namespace pdeinv::setup {

// What the defaults of a method depend on.
struct ProblemScales {
  Workload workload;
  Abilities abilities;
  int ranks = 0;
  Index fitted_shots = 0;  // In the frequency domain: those that are not held out.
  int axes = 1;
  int parameters = 1;  // The number of parameters that are inverted.
  double cell_size = 1;
  double model_size = 1;  // Of a typical entry in the optimizer's vector.

  double shortest_offset = INFINITY;
  double longest_offset = 0;
  // Within this offset, a typical shot has eight receivers of each component.
  double near_offset = 0;
  // Whether the stations stand on land, where surface waves are strongest.
  bool has_surface_waves = false;
  bool is_surface_survey = false;  // All stations lie in the top quarter of the grid.
  bool knows_sources = false;      // Their strength or wavelet is measured, given or taken as one.
  bool has_baseline = false;       // The data are a difference.
  bool knows_errors = false;       // The weights are one over the data's errors.

  double speed = 0;              // m/s: typical of waves in the initial model.
  double highest_frequency = 0;  // Hertz: of the waves in a survey's traces.
  // Metres from a source within which a mesh of its own gets the field wrong, at a frequency. It is
  // empty for waves on the model's grid.
  std::function<double(double hertz)> near_field;
};

}  // namespace pdeinv::setup
