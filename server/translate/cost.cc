#include "server/translate/cost.h"

#include <algorithm>

#include "core/linalg/parallel.h"

namespace pdeinv::server {
namespace {

constexpr double kComplexBytes = sizeof(Complex);
constexpr double kRealBytes = sizeof(double);

// The matrix, its cache key, the ordering, the geometry and D.
constexpr double kBytesPerUnknown = 700;

// Threads and buffers that any computation has.
constexpr double kFixedBytes = 1 << 20;

double data_values(const Sizes& sizes) {
  return sizes.frequencies * sizes.workload.sources * sizes.workload.receivers;
}

// The fields of the panels that are being worked on, `copies` for each.
double panel_bytes(const Sizes& sizes, double columns, double copies) {
  return copies * kComplexBytes * sizes.workload.unknowns *
         std::min(columns, sizes.threads * kMaxPanelWidth);
}

Cost stage_cost(const Sizes& sizes, const Stage& stage) {
  const Workload& w = sizes.workload;
  const auto terms = static_cast<double>(stage.experiments.size());
  const bool penalty = stage.formulation != FormulationKind::kReduced;
  const bool normal = penalty && stage.route == PenaltyRoute::kNormalEquations;
  const bool holds_fields = stage.optimizer.curvature() != Curvature::kNone;

  double systems = terms;
  double system_bytes = kComplexBytes * w.factor_entries;
  double columns = w.sources;
  if (normal) {
    systems *= w.source_groups;
    system_bytes = kNormalFillRatio * (system_bytes + kBytesPerUnknown * w.unknowns / 2);
  } else if (penalty) {
    system_bytes += kComplexBytes * (w.source_groups + 2) * w.receivers * w.receivers;
    columns = std::max(columns, w.receivers);
  }
  system_bytes += 3 * kComplexBytes * w.receivers * w.sources / (normal ? w.source_groups : 1);

  double bytes = panel_bytes(sizes, terms * columns, normal ? 4 : 2);
  if (holds_fields) {
    // A line search holds the current point and a trial.
    bytes += 2 * (systems * system_bytes + terms * kComplexBytes * w.unknowns * w.sources);
  } else {
    bytes += std::min(systems, sizes.threads) * system_bytes;
  }
  // The secant pairs are there twice while a checkpoint is written.
  bytes += kRealBytes * sizes.model * (4 * stage.optimizer.history + 16);

  constexpr double kTypicalCgSteps = 10;
  const double evaluations = 1 + stage.max_iterations * (holds_fields ? kTypicalCgSteps : 1);
  return {bytes, evaluations * terms * (penalty ? w.penalty_work(stage.route) : w.reduced_work())};
}

}  // namespace

Cost simulation_cost(const Sizes& sizes) {
  const Workload& w = sizes.workload;
  return {kFixedBytes + kBytesPerUnknown * w.unknowns + kComplexBytes * data_values(sizes) +
              std::min(sizes.frequencies, sizes.threads) * kComplexBytes * w.factor_entries +
              panel_bytes(sizes, sizes.frequencies * w.sources, 1),
          sizes.frequencies * (w.factor_work + w.sources * w.factor_entries)};
}

Cost inversion_cost(const Sizes& sizes, const std::vector<Stage>& stages) {
  Cost total;
  for (const Stage& stage : stages) {
    const Cost cost = stage_cost(sizes, stage);
    total.bytes = std::max(total.bytes, cost.bytes);
    total.work += cost.work;
  }
  total.bytes += kFixedBytes + kBytesPerUnknown * sizes.workload.unknowns +
                 (kComplexBytes + kRealBytes) * data_values(sizes);
  return total;
}

}  // namespace pdeinv::server
