#include "core/formulation/workload.h"

#include <algorithm>
#include <array>

#include "core/physics/helmholtz/stencil.h"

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
          .factor_entries = nodes * (80 + longer * n * (18 + 6 * std::log2(middle / n))),
          .front_entries = 7 * std::pow(longer * n * middle, 2)};
}

// Fitted to the orderings of meshes with 20 to 400 nodes on their shorter side.
Workload element_workload(double rows, double columns, double components) {
  const double n = std::min(rows, columns);
  const double unknowns = components * rows * columns;
  return {.unknowns = unknowns,
          .factor_work = unknowns * components * components * (100 + 16 * n),
          .factor_entries = unknowns * components * (7.75 * std::log2(n) - 10),
          .bytes_per_unknown = 500 + 900 * components};
}

// Its separators are those of a slab.
Workload tree_workload(double cells, int axes) {
  if (axes == 2)
    return {.unknowns = cells, .factor_work = 1000 * cells, .factor_entries = 40 * cells};
  return {.unknowns = cells,
          .factor_work = 600 * cells * std::sqrt(cells),
          .factor_entries = 25 * cells * std::log2(cells)};
}

// The levels' matrices and transfers, and the factors of the coarsest.
Workload multigrid_workload(const std::vector<Index>& shape, std::vector<Index> coarsest) {
  const auto nodes = static_cast<double>(shape[0] * shape[1] * shape[2]);
  const double level_entries = coarsest.empty() ? 40 : 32;  // For each node.
  if (coarsest.empty())
    coarsest.assign(
        3, std::lround(std::cbrt(std::min<double>(nodes / 5, HelmholtzStencil::kMaxCoarsest))));
  const Workload w = grid_workload(std::move(coarsest), true);
  return {.unknowns = nodes,
          .factor_work = w.factor_work / 4 + 2000 * nodes,
          .factor_entries = w.factor_entries + level_entries * nodes,
          .iterative_work = 8000 * nodes};
}

// A sweep up or down the tree takes one multiply-add per factor entry and right-hand side. Sweeps
// from point sources or to receivers touch little of the tree, and count as a quarter.

double Workload::reduced_work() const {
  if (is_time_domain()) return 3 * sources * stepping.work;
  return factor_work + sources * (iterative_work > 0 ? 2 * iterative_work : 3 * factor_entries);
}

double Workload::penalty_work(PenaltyRoute route) const {
  constexpr double kTypicalCgSteps = 15;
  if (route == PenaltyRoute::kConjugateGradients)
    return factor_work + (1.5 + kTypicalCgSteps) * (reduced_work() - factor_work);
  if (is_time_domain()) return INFINITY;
  if (route == PenaltyRoute::kNormalEquations) {
    if (readings > 0 || iterative_work > 0) return INFINITY;
    // Separators twice as thick take eight times the work; forming AᴴA is slow per entry.
    return source_groups * (8 * factor_work + 2000 * unknowns) +
           2 * sources * kNormalFillRatio * factor_entries;
  }
  const double solves = iterative_work > 0
                            ? (receivers + sources) * (iterative_work + 2 * unknowns * receivers)
                            : (2.5 * receivers + 3.75 * sources) * factor_entries;
  return factor_work + solves +
         system_size() * (source_groups * system_size() * (system_size() / 6 + 40) + 2 * data());
}

// Conjugate gradients are not exact, and slow down as λ falls, so they must win clearly.
PenaltyRoute Workload::cheapest_route() const {
  return std::ranges::min(std::array{PenaltyRoute::kDataSpace, PenaltyRoute::kNormalEquations,
                                     PenaltyRoute::kConjugateGradients},
                          {}, [&](PenaltyRoute route) {
                            return (route == PenaltyRoute::kConjugateGradients ? 2 : 1) *
                                   penalty_work(route);
                          });
}

}  // namespace pdeinv
