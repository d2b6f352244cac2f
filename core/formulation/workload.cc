#include "core/formulation/workload.h"

#include <algorithm>

namespace pdeinv {

// Fitted to nested dissection. With n the shortest side, it takes O(N log n) entries and O(Nn) work
// in 2D, and O(Nn) and O(Nn³) on a cube.
Workload grid_workload(std::vector<Index> shape, bool has_corners) {
  std::ranges::sort(shape);
  const auto n = static_cast<double>(shape[0]);
  double nodes = 1;
  for (const Index extent : shape) nodes *= static_cast<double>(extent);
  if (shape.size() == 2) {
    return {.unknowns = nodes,
            .factor_work = nodes * (100 + (has_corners ? 16 : 7) * n),
            .factor_entries =
                nodes * (has_corners ? 7.75 * std::log2(n) - 6 : 3.75 * std::log2(n) + 4)};
  }
  const double middle = static_cast<double>(shape[1]);
  const double longer = shape[2] > 2 * shape[1] ? 1.3 : 1;
  return {.unknowns = nodes,
          .factor_work = nodes * longer * 10 * n * n * middle,
          .factor_entries = nodes * longer * n * (14 + 5 * std::log2(middle / n))};
}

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
         system_size() * (source_groups * system_size() * (system_size() / 6 + 40) + 2 * data());
}

PenaltyRoute Workload::cheaper_route() const {
  return readings > 0 || penalty_work(PenaltyRoute::kDataSpace) <=
                             penalty_work(PenaltyRoute::kNormalEquations)
             ? PenaltyRoute::kDataSpace
             : PenaltyRoute::kNormalEquations;
}

}  // namespace pdeinv
