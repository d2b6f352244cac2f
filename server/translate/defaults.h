#pragma once

#include <cmath>
#include <string>

#include "core/formulation/workload.h"
#include "pdeinv/v1/job.pb.h"

namespace pdeinv::server {

// What the defaults of a method depend on.
struct ProblemScales {
  Workload workload;
  double wavelength_hertz = 0;  // Wavelength times frequency; zero if the PDE has no waves.
  double cell_size = 1;
  int axes = 1;
  int ranks = 0;
  bool has_offsets = false;
  double shortest_offset = INFINITY;
  double longest_offset = 0;
  bool is_surface_survey = false;  // All stations lie in the top quarter of the grid.
  bool is_measured = false;        // The physics is meant for measured data.
  bool is_one_stage = false;
  bool is_calibrated = false;
  double highest_frequency = 0;  // Of waves in the time domain.
  double electrode_spacing = 0;  // For resistivity.
  double model_size = 1;         // The mean of |m| in the initial model.
  // Where the data have known errors: a smoothness to lower until they are fitted. Otherwise zero.
  double smoothness = 0;
};

// Fills in the defaults that need no evaluation, and clears the keys that the method does not use.
void complete(v1::Method& method, const ProblemScales& scales);

}  // namespace pdeinv::server
