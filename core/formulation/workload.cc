#include "core/formulation/workload.h"

namespace pdeinv {

// A sweep up or down the tree takes one multiply-add per factor entry and right-hand side. Sweeps
// from point sources or to receivers touch little of the tree, and count as a quarter.

double Workload::reduced_work() const { return factor_work + 3 * sources * factor_entries; }

double Workload::penalty_work(PenaltyRoute route) const {
  if (route == PenaltyRoute::kNormalEquations) {
    // Separators twice as thick take eight times the work; forming AᴴA is slow per entry.
    return source_groups * (8 * factor_work + 2000 * unknowns) +
           2 * sources * kNormalFillRatio * factor_entries;
  }
  return factor_work + (2.5 * receivers + 3.75 * sources) * factor_entries +
         receivers * receivers * (source_groups * (receivers / 6 + 40) + 2 * sources);
}

PenaltyRoute Workload::cheaper_route() const {
  return penalty_work(PenaltyRoute::kDataSpace) <= penalty_work(PenaltyRoute::kNormalEquations)
             ? PenaltyRoute::kDataSpace
             : PenaltyRoute::kNormalEquations;
}

}  // namespace pdeinv
