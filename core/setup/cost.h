#pragma once

#include <vector>

#include "core/inversion/stages.h"

namespace pdeinv::setup {

// What a computation is expected to take, known before anything is allocated.
struct Cost {
  double bytes = 0;  // At the peak, beside the operator cache.
  double work = 0;   // Complex multiply-adds, if every stage uses all its iterations.
};

struct Sizes {
  Workload workload;  // Of one frequency.
  double frequencies = 0;
  double model = 0;       // Entries in the optimizer's vector.
  double parameters = 1;  // The number of parameters that are inverted.
  double threads = 1;     // Of each process; costs are for one of them.
  double ranks = 1;
};

// How the cost of a kind of data term follows from its sizes.
struct CostModel {
  static CostModel of_steady_state();
  static CostModel of_readings();
  static CostModel of_time_stepping();

  // The cost of a simulation while the measured data are in memory too.
  Cost prediction(const Sizes& sizes) const;
  Cost evaluation(const Sizes& sizes, const Stage& stage, Curvature curvature) const;
  Cost inversion(const Sizes& sizes, const std::vector<Stage>& stages) const;

  Cost (*simulation)(const Sizes& sizes);
  // The cost of one evaluation, not counting the problem itself, with `points` evaluations alive at
  // once.
  Cost (*point)(const Sizes& sizes, const Stage& stage, Curvature curvature, double points);
};

}  // namespace pdeinv::setup
