#include "core/setup/cost.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/parallel.h"

namespace pdeinv::setup {
namespace {

constexpr double kComplexBytes = sizeof(Complex);
constexpr double kRealBytes = sizeof(double);

// This covers the values, bounds and maps of each parameter after the first.
constexpr double kBytesPerParameter = 150;
// Threads and buffers that any computation has.
constexpr double kFixedBytes = 1 << 20;

double data_values(const Sizes& sizes) { return sizes.frequencies * sizes.workload.data(); }

double factorization_bytes(const Workload& w) {
  return kComplexBytes * (w.factor_entries + w.front_entries);
}

// The fields of the panels that are being worked on, `copies` for each.
double panel_bytes(const Sizes& sizes, double columns, double copies) {
  constexpr double kKrylovCopies = 4.5;
  const Workload& w = sizes.workload;
  const bool iterative = w.iterative_work > 0;
  const auto width = static_cast<double>(
      iterative ? iterative_panel_width(static_cast<Index>(w.unknowns)) : kMaxPanelWidth);
  return (copies + (iterative ? kKrylovCopies : 0)) * kComplexBytes * w.unknowns *
         std::min(std::ceil(columns / sizes.ranks), sizes.threads * width);
}

// The memory of the shots that are being stepped at one time.
double stepping_bytes(const Sizes& sizes, bool with_replay) {
  const Workload& w = sizes.workload;
  const double traces = 8 * kComplexBytes * w.stepping.samples * w.receivers;
  return std::min(std::ceil(w.sources / sizes.ranks), sizes.threads) *
         (w.stepping.bytes + (with_replay ? w.stepping.replay_bytes + traces : 0));
}

// What stays for the whole computation.
double problem_bytes(const Sizes& sizes) {
  return kFixedBytes + sizes.workload.mesh_bytes +
         (sizes.workload.bytes_per_unknown + kBytesPerParameter * (sizes.parameters - 1)) *
             sizes.workload.unknowns +
         (kComplexBytes + kRealBytes) * data_values(sizes);
}

Cost stepping_point(const Sizes& sizes, const Stage& stage, Curvature /*curvature*/,
                    double /*points*/) {
  const Workload& w = sizes.workload;
  return {stepping_bytes(sizes, true) +
              (stage.estimation == SourceEstimation::kNone ? 0 : kComplexBytes * w.data()),
          stage.has_lambda() ? w.penalty_work(stage.route) : w.reduced_work()};
}

Cost steady_point(const Sizes& sizes, const Stage& stage, Curvature curvature, double points) {
  Workload w = sizes.workload;
  if (stage.sampling != ShotSampling::kAll) w.sources = static_cast<double>(stage.shots);
  if (stage.misfit != Misfit::kLeastSquares) w.source_groups = w.sources;
  const auto all_terms = static_cast<double>(stage.experiments.size());
  const double terms = std::ceil(all_terms / sizes.ranks);
  const double crew = std::max(1.0, std::floor(sizes.ranks / all_terms));
  const bool normal = stage.has_lambda() && stage.route == PenaltyRoute::kNormalEquations;
  const bool estimates = stage.estimation != SourceEstimation::kNone;
  const double all_fields = kComplexBytes * w.unknowns * w.sources;

  // The memory that each frequency takes.
  // Precision that adapts must have room to fall back. Single has some for the pivots it puts off.
  double system = (stage.precision == Precision::kSingle ? 0.55 : 1) * factorization_bytes(w);
  double columns = w.sources;
  if (normal) {
    system = w.source_groups * kNormalFillRatio * (system + w.bytes_per_unknown * w.unknowns / 2);
    if (estimates) system += (curvature == Curvature::kNone ? 2 : 4) * all_fields;
  } else if (stage.has_lambda() && stage.route == PenaltyRoute::kDataSpace) {
    system += kComplexBytes * (0.6 * w.source_groups + 4) * w.system_size() * w.system_size();
    columns = std::max(columns, w.receivers);
  }
  system += 7 * kComplexBytes * w.receivers * w.sources;
  if (w.iterative_work > 0 && stage.hold_fields) {
    const bool holds_w =
        w.receivers <= w.sources || (stage.has_lambda() && stage.route == PenaltyRoute::kDataSpace);
    system += (holds_w ? kComplexBytes * w.unknowns * w.receivers : 0) +
              (stage.has_lambda() ? 0 : all_fields / crew);
  }
  const double held = normal ? all_fields : stage.hold_fields ? all_fields / crew : 0;

  // The gradient in a density takes one more product of the fields.
  double bytes =
      panel_bytes(sizes, all_terms * columns, (normal ? 4 : 2) + (sizes.parameters > 1 ? 1 : 0));
  if (curvature == Curvature::kNone) {
    bytes += std::min(terms, sizes.threads) * system;
  } else {
    bytes += points * terms * (system + (curvature == Curvature::kExact ? 2.5 : 1) * held);
  }
  if (stage.formulation == FormulationKind::kAugmentedLagrangian)
    bytes += 4 * all_terms * all_fields;
  if (stage.formulation == FormulationKind::kAllAtOnce) bytes += 8 * terms * all_fields;
  return {bytes, all_terms * (stage.has_lambda() ? w.penalty_work(stage.route) : w.reduced_work())};
}

Cost stepping_simulation(const Sizes& sizes) {
  return {problem_bytes(sizes) + stepping_bytes(sizes, false),
          sizes.workload.sources * sizes.workload.stepping.work};
}

Cost steady_simulation(const Sizes& sizes) {
  const Workload& w = sizes.workload;
  return {kFixedBytes + w.mesh_bytes + w.bytes_per_unknown * w.unknowns +
              kComplexBytes * data_values(sizes) +
              std::min(std::ceil(sizes.frequencies / sizes.ranks), sizes.threads) *
                  factorization_bytes(w) +
              panel_bytes(sizes, sizes.frequencies * w.sources, 1),
          sizes.frequencies *
              (w.factor_work + w.sources * std::max(w.factor_entries, w.iterative_work))};
}

// The factors, and the fields of all electrodes in complex numbers.
double solution_bytes(const Workload& w) {
  return kComplexBytes * (w.factor_entries + w.unknowns * w.poles / 2);
}

// An earth with a phase takes twice as much as a real one, which is held beside it.
Cost readings_simulation(const Sizes& sizes) {
  Cost cost = steady_simulation(sizes);
  cost.bytes += (sizes.parameters > 1 ? 3 : 1) * solution_bytes(sizes.workload);
  return cost;
}

Cost readings_point(const Sizes& sizes, const Stage& stage, Curvature curvature, double points) {
  const Workload& w = sizes.workload;
  const double sensitivities = stage.hold_fields ? sizeof(float) * w.readings * w.zones : 0;
  if (stage.misfit != Misfit::kLogRatio) {
    Cost cost = steady_point(sizes, stage, curvature, points);
    if (stage.discrepancy != Discrepancy::kBelow) cost.bytes += solution_bytes(w) + sensitivities;
    return cost;
  }
  const double solutions = stage.fits.empty() ? points : 2 * points + 1;
  // Conjugate gradients keep two vectors of single precision for each of some hundreds of steps.
  const double residuals = 2400 * sizes.model;
  return {solutions * solution_bytes(w) + sensitivities + residuals +
              panel_bytes(sizes, w.poles / 2, 2),
          w.factor_work + 1.5 * w.poles * w.factor_entries};
}

Cost stage_cost(const CostModel& model, const Sizes& sizes, const Stage& stage) {
  const Curvature curvature = stage.optimizer.curvature();
  Cost cost = model.point(sizes, stage, curvature, 2);  // A search holds its start and a trial.
  // The secant pairs are there twice while a direction is computed.
  cost.bytes += kRealBytes * sizes.model * (4 * stage.optimizer.history + 16);
  constexpr double kTypicalCgSteps = 10;
  cost.work *= 1 + stage.max_iterations * (curvature > Curvature::kSparse ? kTypicalCgSteps : 1);
  return cost;
}

}  // namespace

CostModel CostModel::of_steady_state() { return {steady_simulation, steady_point}; }

CostModel CostModel::of_readings() { return {readings_simulation, readings_point}; }

CostModel CostModel::of_time_stepping() { return {stepping_simulation, stepping_point}; }

Cost CostModel::evaluation(const Sizes& sizes, const Stage& stage, Curvature curvature) const {
  Cost cost = point(sizes, stage, curvature, 1);
  cost.bytes += problem_bytes(sizes);
  return cost;
}

Cost CostModel::prediction(const Sizes& sizes) const {
  Cost cost = simulation(sizes);
  cost.bytes += (kComplexBytes + kRealBytes) * data_values(sizes) +
                5 * kComplexBytes * sizes.workload.sources * sizes.workload.receivers;
  return cost;
}

Cost CostModel::inversion(const Sizes& sizes, const std::vector<Stage>& stages) const {
  Cost total;
  for (const Stage& stage : stages) {
    const Cost cost = stage_cost(*this, sizes, stage);
    total.bytes = std::max(total.bytes, cost.bytes);
    total.work += cost.work;
  }
  total.bytes += problem_bytes(sizes);
  return total;
}

}  // namespace pdeinv::setup
