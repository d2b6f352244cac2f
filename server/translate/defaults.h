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
  bool is_calibrated = false;
  double model_size = 1;  // The mean of |m| in the initial model.
  // Where the data have known errors: a smoothness to lower until they are fitted. Otherwise zero.
  double smoothness = 0;
};

// Whether a key is set that only the penalty formulation uses.
bool asks_for_penalty(const v1::Method& method);

// Fills in the defaults that need no evaluation, and clears the keys that the method does not use.
void complete(v1::Method& method, const ProblemScales& scales);

// Refuses a complete method whose parts make no sense together, and says why.
void check_pairing(const v1::Method& method, const std::string& path, const ProblemScales& scales);

}  // namespace pdeinv::server
