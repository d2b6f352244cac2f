#pragma once

#include <functional>
#include <string>

#include "core/formulation/workload.h"
#include "pdeinv/v1/job.pb.h"

namespace pdeinv::server {

// What the defaults of a method depend on.
struct ProblemScales {
  Workload workload;
  double wavelength_hertz = 0;  // Wavelength times frequency; zero if the PDE has no waves.
  double cell_size = 1;
  double model_size = 1;  // The mean of |m| in the initial model.
};

// Fills in the defaults that need no evaluation, and clears the keys that the method does not use.
void complete(v1::Method& method, const ProblemScales& scales);

// Refuses a complete method whose parts make no sense together, and says why.
void check_pairing(const v1::Method& method, const std::string& path, const ProblemScales& scales);

}  // namespace pdeinv::server
