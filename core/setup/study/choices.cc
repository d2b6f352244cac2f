#include "core/setup/study/choices.h"

#include <algorithm>
#include <cmath>

#include "core/setup/reject.h"
#include "core/setup/study/priors.h"
#include "core/study/uncertainty.h"

namespace pdeinv::setup {
namespace {

// The real numbers that the data are, at most.
double count_data(const StudyInputs& inputs) {
  const Sizes& sizes = inputs.sizes;
  const Workload& w = sizes.workload;
  if (w.readings > 0) return w.readings * sizes.parameters;
  return 2 * w.data() * static_cast<double>(inputs.stage.experiments.size());
}

// The residual and the weights, some vectors of either kind, and a shot's data for each random row.
double vector_bytes(const StudyInputs& inputs) {
  const Sizes& sizes = inputs.sizes;
  const Workload& w = sizes.workload;
  const double one_shot = w.readings > 0 ? w.readings : 2 * w.data() / w.sources;
  return sizeof(double) * (6 * count_data(inputs) + 20 * sizes.model + kBatchRows * one_shot);
}

void choose_rank(UncertaintyKeys& keys, const StudyInputs& inputs, double spare_bytes) {
  constexpr double kLeastRank = 64;
  const UncertaintyDefaults& defaults = inputs.defaults;
  const double size = inputs.sizes.model;
  const double samples = keys.samples.value_or(0);
  double most = keys.max_rank.value_or(defaults.most_rank);
  while (!keys.max_rank && most > kLeastRank && posterior_bytes(size, most, samples) > spare_bytes)
    most = std::floor(0.95 * most);
  if (!keys.oversampling) {
    // In the time domain, each row takes a run of its own.
    const double affordable =
        inputs.sizes.workload.is_time_domain() ? 0 : std::sqrt(defaults.oversampling_work / size);
    keys.oversampling = static_cast<int>(std::min(
        std::ceil(most / 2),
        std::clamp<double>(affordable, defaults.least_oversampling, defaults.most_oversampling)));
  }
  const double data = count_data(inputs);
  const double p = *keys.oversampling;
  const double enough = data <= 2 * p ? data
                                      : std::max(2 * p, p + std::min(size, data)) +
                                            inputs.sizes.frequencies + kBatchRows;
  if (!keys.max_rank) keys.max_rank = static_cast<int>(std::min(most, enough));
}

// Those that every stage holds.
std::vector<std::string> always_held(const std::vector<Method>& stages) {
  std::vector<std::string> held = stages.front().hold;
  std::erase_if(held, [&](const std::string& name) {
    return std::ranges::any_of(
        stages, [&](const Method& stage) { return std::ranges::count(stage.hold, name) == 0; });
  });
  return held;
}

}  // namespace

void check_study_keys(const Job& job, const Grid& grid) {
  if (job.task == Task::kMigrate)
    return check_range("migration.iterations", job.migration.iterations, 1, 1e6);
  const UncertaintyKeys& keys = job.uncertainty;
  check_range("uncertainty.noise", keys.noise, 1e-100, 1e100);
  check_range("uncertainty.prior_share", keys.prior_share, 1e-12, 1e6);
  check_range("uncertainty.samples", keys.samples, 0, 10'000);
  check_range("uncertainty.seed", keys.seed, 0, 2e9);
  check_range("uncertainty.oversampling", keys.oversampling, 1, 1e6);
  check_range("uncertainty.max_rank", keys.max_rank, 1, 1e6);
  for (const double length : keys.correlation_length)
    check_range("uncertainty.correlation_length", length, 0, 1e100);
  if (std::ssize(keys.correlation_length) > grid.axes())
    reject("uncertainty.correlation_length", "has more entries than the model has axes");
}

Method study_method(const Job& job, const std::vector<Method>& stages, const Setting& setting,
                    const ProblemScales& scales) {
  const auto of_first_data =
      std::find_if(stages.rbegin(), stages.rend(), [](const Method& stage) { return !stage.fits; });
  const Method& last = of_first_data == stages.rend() ? stages.back() : *of_first_data;
  const bool is_uncertainty = job.task == Task::kUncertainty;
  Method study{.formulation = FormulationKind::kReduced,
               .source_estimation = last.source_estimation,
               .smoothness = 0,
               .optimizer = Algorithm::kGaussNewton,
               .preconditioner = Preconditioning::kNone,
               .misfit_scale = last.misfit_scale,
               .min_offset = last.min_offset,
               .max_offset = last.max_offset,
               .hold_fields = last.hold_fields,
               .low_pass = last.low_pass,
               .high_pass = last.high_pass,
               .mute_before = last.mute_before,
               .mute_after = last.mute_after,
               .hold = always_held(stages),
               .receiver_estimation = last.receiver_estimation,
               .damping = last.damping,
               .fits = last.fits,
               .precision = last.precision};
  if (!scales.abilities.single_readings) study.misfit = last.misfit;
  if (!study.precision && is_uncertainty && setting.takes_shortcuts())
    study.precision = Precision::kAdaptive;
  // A weight that is fitted to a difference would take up the very change that is studied.
  if (scales.has_baseline && !study.source_estimation)
    study.source_estimation = SourceEstimation::kNone;
  // Given weights say what each trace is worth, whatever a recipe makes of near ones.
  if (job.stages.empty() && job.survey.weights.is_given()) {
    study.min_offset = job.method.min_offset;
    study.max_offset = job.method.max_offset;
  }
  for (const Method& stage : stages) {
    for (const double hertz : stage.frequencies) {
      if (stage.damping == last.damping && std::ranges::count(study.frequencies, hertz) == 0)
        study.frequencies.push_back(hertz);
    }
  }
  if (is_uncertainty && !(last.target_chi2 > 0) && !last.cross_validates()) {
    study.smoothness = last.smoothness.value_or(0);
    study.total_variation = last.total_variation;
    study.total_variation_rounding = last.total_variation_rounding;
    study.prior_weight = last.prior_weight;
    study.regularize_change = last.regularize_change;
  }
  return study;
}

std::vector<std::string> complete_study(Job& job, const StudyInputs& inputs, double spare_bytes) {
  if (job.task == Task::kMigrate) {
    MigrationKeys& keys = job.migration;
    keys = overridden({.iterations = 1, .compensate = !keys.iterations}, keys);
    return {};
  }
  UncertaintyKeys& keys = job.uncertainty;
  keys = overridden({.samples = inputs.defaults.samples, .seed = 0}, keys);
  std::vector<std::string> told = choose_prior(job, inputs);
  choose_rank(keys, inputs, spare_bytes - vector_bytes(inputs) - prior_bytes(job, inputs));
  if (inputs.setting.model().point_key().empty()) {
    told.emplace_back(
        "the uncertainty is that of the initial model, as if it were the solution; model.at gives "
        "another, such as a result");
  }
  told.emplace_back(
      "this uncertainty describes one minimum: the data may have others, with models far outside "
      "these error bars");
  return told;
}

Cost study_cost(const Job& job, const StudyInputs& inputs, const Cost& evaluation) {
  constexpr double kIlluminationRows = 100;
  const Sizes& sizes = inputs.sizes;
  // The fields of each parameter's readings are held side by side.
  const double fits = sizes.workload.readings > 0 ? sizes.parameters : 1;
  Cost cost{fits * evaluation.bytes + vector_bytes(inputs), evaluation.work};
  if (job.task == Task::kMigrate) {
    cost.work *= 1 + job.migration.iterations.value_or(1);
    if (job.migration.compensate == true)
      cost.bytes += 2 * sizeof(double) * (kIlluminationRows + sizes.frequencies) * sizes.model;
    return cost;
  }
  const UncertaintyKeys& keys = job.uncertainty;
  const double rank = 2.0 * keys.oversampling.value_or(0);
  cost.bytes += prior_bytes(job, inputs) +
                posterior_bytes(sizes.model, keys.max_rank.value_or(0), keys.samples.value_or(0));
  cost.work += evaluation.work * rank / (sizes.frequencies * sizes.workload.sources) +
               rank * rank * sizes.model / 4;
  return cost;
}

}  // namespace pdeinv::setup
