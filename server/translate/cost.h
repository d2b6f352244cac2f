#pragma once

#include <vector>

#include "core/inversion/stages.h"

namespace pdeinv::server {

// What a computation is expected to take, known before anything is allocated.
struct Cost {
  double bytes = 0;  // At the peak, beside the operator cache.
  double work = 0;   // Complex multiply-adds, if every stage uses all its iterations.
};

struct Sizes {
  Workload workload;  // Of one frequency.
  double frequencies = 0;
  double model = 0;    // Cells.
  double threads = 1;  // Of each process; costs are for one of them.
  double ranks = 1;
};

Cost simulation_cost(const Sizes& sizes);

// Of a simulation beside the loaded data.
Cost prediction_cost(const Sizes& sizes);

Cost evaluation_cost(const Sizes& sizes, const Stage& stage, Curvature curvature);

Cost inversion_cost(const Sizes& sizes, const std::vector<Stage>& stages);

}  // namespace pdeinv::server
