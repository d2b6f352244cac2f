#include "core/setup/plan.h"

#include <tbb/info.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/setup/method_defaults.h"
#include "core/setup/pairing.h"
#include "core/setup/reject.h"
#include "core/setup/shortcuts.h"
#include "core/setup/spectra_reader.h"

namespace pdeinv::setup {
namespace {

constexpr std::size_t kMaxStages = 1000;

// Taylor tests need every digit. They and an evaluation are of the job's own operator, with
// derivatives in the fixed cells as well.
void keep_exact(Purpose purpose, Stage& stage) {
  if (purpose == Purpose::kCheck) stage.precision = Precision::kDouble;
  if (purpose != Purpose::kCheck && purpose != Purpose::kEvaluate) return;
  stage.points_per_wavelength = 0;
  stage.condenses = false;
}

}  // namespace

Capacity Capacity::of_this_machine() {
  return {tbb::info::default_concurrency(), static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                                                static_cast<double>(sysconf(_SC_PAGESIZE))};
}

Capacity Capacity::of_each(int ranks) const {
  return {rank_threads > 0 ? rank_threads : std::max(1, threads / ranks),
          rank_memory_bytes > 0 ? rank_memory_bytes : memory_bytes / ranks};
}

Plan::Plan(Job job, PlanOptions options)
    : job_(std::move(job)), options_(std::move(options)), own_(options_.capacity) {
  const Purpose purpose = options_.purpose;
  check_task();
  check_ranks();
  planned_for_ =
      options_.planned_for.value_or(Resources{std::floor(own_.memory_bytes), own_.threads});
  check_keys();
  const Grid& grid = model().grid();
  const auto parameters = static_cast<double>(std::max(1, model().inverted_count()));
  sizes_ = {
      .frequencies = static_cast<double>(std::max<std::size_t>(1, job_.survey.frequencies.size())),
      .model = parameters * static_cast<double>(grid.size()),
      .parameters = parameters,
      .threads = static_cast<double>(own_.threads),
      .ranks = static_cast<double>(job_.ranks.value_or(1))};
  scales_ = {.abilities = setting_->abilities(),
             .ranks = job_.ranks.value_or(0),
             .axes = grid.axes(),
             .parameters = model().inverted_count(),
             .cell_size = std::ranges::min(grid.spacing)};
  size_up(setting_->workload());
  try {
    read_contents();
  } catch (const std::runtime_error& error) {
    // A result does not depend on the inputs still being whole.
    if (purpose != Purpose::kReport) throw;
    warnings_.emplace_back(error.what());
  }
  if (purpose == Purpose::kSimulate) return;
  plan_stages();
  is_study() ? plan_study() : plan_inversion();
  if (purpose == Purpose::kInvert || purpose == Purpose::kCheck) require(cost_);
}

void Plan::require(const Cost& cost) const {
  if (cost.bytes <= own_.memory_bytes) return;
  const Remedies remedies = setting_->remedies();
  refuse_size(
      "{}{}this needs about {} of memory, and the server has {} for computing; {}, "
      "{}, or raise the server's --memory",
      remedies.size_key, remedies.size_key.empty() ? "" : ": ", format_bytes(cost.bytes),
      format_bytes(own_.memory_bytes), remedies.for_memory,
      job_.task == Task::kUncertainty ? "fewer frequencies or a lower uncertainty.max_rank"
      : is_study()                    ? "fewer frequencies"
                                      : "fewer frequencies per stage or optimizer lbfgs");
}

void Plan::size_up(const Workload& workload) {
  scales_.workload = sizes_.workload = workload;
  cost_ = observations_->cost_model().simulation(sizes_);
  if (options_.purpose != Purpose::kReport) require(cost_);
}

void Plan::check_task() {
  if (options_.purpose != Purpose::kInvert && options_.purpose != Purpose::kReport)
    job_.task.reset();
  if (!is_study() || !job_.ranks) return;
  warn("ranks is not used by a study, which runs in the server");
  job_.ranks.reset();
}

void Plan::check_ranks() {
  if (!job_.ranks) return;
  const int ranks = *job_.ranks;
  const int most = options_.capacity.max_ranks;
  if (ranks < 1 || (ranks > most && options_.purpose != Purpose::kReport)) {
    reject("ranks", "is {}; {}", ranks,
           most == 0 ? "this server was built or started without MPI"
                     : fmt::format("give from 1 to {}, or raise the server's --max-ranks", most));
  }
  own_ = options_.capacity.of_each(ranks);
}

void Plan::check_keys() {
  const bool has_data = options_.purpose != Purpose::kSimulate;
  setting_ =
      make_setting({job_, options_.defaults, has_data, own_.memory_bytes, planned_for_.memory_bytes,
                    own_.threads, options_.purpose == Purpose::kEvaluate,
                    options_.purpose == Purpose::kCheck, options_.had_iterative_solves,
                    [this](std::string warning) { warn(std::move(warning)); }, options_.identity});
  observations_ = setting_->observe();
  if (!has_data) return;
  if (is_study()) {
    check_study_keys(job_, model().grid());
  } else if (options_.purpose == Purpose::kInvert && !model().point_key().empty()) {
    reject(model().point_key(), "an inversion starts from `initial`; give the model there");
  }

  const std::vector<Frequency> frequencies = damped_frequencies(job_.survey);
  check_method(job_.method, "method", frequencies);
  if (job_.stages.size() > kMaxStages)
    reject("stages", "has {} entries, and the limit is {}", job_.stages.size(), kMaxStages);
  for (std::size_t i = 0; i < job_.stages.size(); ++i)
    check_method(
        overridden({.frequencies = job_.method.frequencies, .damping = job_.method.damping},
                   job_.stages[i]),
        fmt::format("stages[{}]", i), frequencies);
  if (options_.purpose != Purpose::kEvaluate) return;
  if (!job_.stages.empty() || job_.recipe)
    warnings_.emplace_back("stages are not used here; only method is");
  if (job_.method.points_per_wavelength > 0 || job_.method.condense == true) {
    warnings_.emplace_back(
        "method.points_per_wavelength and method.condense are not used here; an evaluation is on "
        "the job's own mesh");
  }
  job_.stages.clear();
  job_.recipe.reset();
  if (job_.method.frequencies.empty())
    job_.method.frequencies = distinct_frequencies(frequencies, job_.method.damping);
}

void Plan::read_contents() {
  model().space();  // This writes the parameters' scales into the job.
  model().point();
  size_up(setting_->meshed_workload());
  scales_.model_size = model().typical_size();
  observations_->describe(scales_);
  for (std::string& warning : setting_->review(scales_)) warn(std::move(warning));
  for (std::string& warning : model().warnings()) warn(std::move(warning));
  if (options_.purpose == Purpose::kSimulate) return;
  for (int i = 0; i < std::ssize(model().parameters()); ++i) model().reference(i);
  sizes_.workload.source_groups = static_cast<double>(observations_->check_data(expanded_stages()));
  scales_.workload = sizes_.workload;
}

void Plan::warn(std::string warning) {
  if (std::ranges::count(warnings_, warning) == 0) warnings_.push_back(std::move(warning));
}

std::vector<Method> Plan::expanded_stages() const {
  if (options_.purpose == Purpose::kEvaluate) return {job_.method};
  if (options_.is_resolved) return job_.stages.empty() ? std::vector{job_.method} : job_.stages;
  std::vector<Method> stages = expand_stages(job_, *setting_, scales_);
  if (is_study()) return {study_method(job_, stages, *setting_, scales_)};
  return stages;
}

Method Plan::shortcuts(bool is_last) const {
  const ShortcutDefaults& numbers = options_.defaults.shortcuts;
  if (!numbers.are_taken || !setting_->takes_shortcuts() ||
      options_.purpose == Purpose::kEvaluate || is_study())
    return {};
  return {.precision = Precision::kAdaptive,
          .points_per_wavelength =
              is_last ? numbers.last_points_per_wavelength : numbers.early_points_per_wavelength,
          .condense = true};
}

bool Plan::fits_in_memory(const Method& method) const {
  Sizes planned = sizes_;
  planned.threads = planned_for_.threads;
  const CostModel costs = observations_->cost_model();
  const Stage stage = to_stage(method, damped_frequencies(job_.survey));
  const Cost cost = options_.purpose == Purpose::kEvaluate || is_study()
                        ? costs.evaluation(planned, stage, Curvature::kExact)
                        : costs.inversion(planned, {stage});
  return cost.bytes <= planned_for_.memory_bytes;
}

// The resolved method. Where its defaults do not fit in memory, slower ways to compute the same
// objective are taken, with a warning.
Method Plan::fitted(const Method& given) {
  const auto resolve = [&](const Method& choice) {
    return resolve_method(overridden(choice, given), *setting_, scales_, options_.defaults.method);
  };
  const Method usual = resolve({});
  Method leanest{.hold_fields = false};
  if (usual.has_penalty_weight()) leanest.penalty_route = PenaltyRoute::kConjugateGradients;
  const std::vector<Method> choices{usual, resolve({.hold_fields = false}), resolve(leanest)};

  const auto found = std::ranges::find_if(
      choices, [this](const Method& method) { return fits_in_memory(method); });
  const Method& chosen = found == choices.end() ? choices.back() : *found;

  const auto tell = [&](const std::string& choice) {
    warn(fmt::format("to fit in {}, {}, which is slower; the server's --memory changes that",
                     format_bytes(planned_for_.memory_bytes), choice));
  };
  if (chosen.penalty_route && chosen.penalty_route != usual.penalty_route)
    tell(fmt::format("penalty_route is {}", name_of(*chosen.penalty_route)));
  if (usual.hold_fields == true && chosen.hold_fields != true) tell("hold_fields is false");
  return chosen;
}

void Plan::plan_stages() {
  requested_ = expanded_stages();
  if (!options_.is_resolved && requested_.size() > 1 && requested_.back().is_optional() &&
      !fits_in_memory(
          resolve_method(requested_.back(), *setting_, scales_, options_.defaults.method))) {
    warn("to fit in the server's --memory, the last stage is left out, which would cross-validate");
    requested_.pop_back();
  }
  for (const Method& given : requested_) {
    const std::size_t position = is_study() ? job_.stages.size() - 1 : stages_.size();
    const std::string path = job_.stages.empty() ? "method" : fmt::format("stages[{}]", position);
    if (given.is_optional() && (stages_.empty() || &given != &requested_.back()))
      reject(path + ".cross_validation",
             "if_needed is for a last stage that follows another; use always");
    const bool is_last =
        std::all_of(&given + 1, std::as_const(requested_).data() + requested_.size(),
                    std::mem_fn(&Method::is_optional));
    const Method& method = methods_.emplace_back(
        options_.is_resolved ? given : fitted(overridden(shortcuts(is_last), given)));
    check_pairing(method, path, scales_);
    model().check_held(method.hold, path + ".hold");
    Stage& stage = stages_.emplace_back(to_stage(method, damped_frequencies(job_.survey)));
    stage.reports_chi2 = stage.target_chi2 > 0 || scales_.knows_errors;
    keep_exact(options_.purpose, stage);
    if (options_.purpose != Purpose::kReport) observations_->check_selection(stage, path);
  }
}

void Plan::plan_inversion() {
  for (std::string& warning : unused_key_warnings(job_, methods_)) warn(std::move(warning));
  const auto estimates = [](const Stage& stage) {
    return stage.estimation != SourceEstimation::kNone;
  };
  if (model().has_baseline() && std::ranges::any_of(stages_, estimates)) {
    warn(
        "source weights are estimated from a difference, and may take up the size and sign of the "
        "change; give survey.baseline_data, or set method.source_estimation to none");
  }
  for (const GivenParameter& parameter : model().parameters()) {
    for (std::string& warning : unused_key_warnings(parameter, methods_)) warn(std::move(warning));
  }
  cost_ = observations_->cost_model().inversion(sizes_, stages_);
  // Every rank condenses all frequencies, side by side, before the first stage.
  if (options_.purpose == Purpose::kInvert && may_condense(model(), stages_)) {
    Sizes alone = sizes_;
    alone.ranks = 1;
    cost_.bytes = std::max(cost_.bytes, observations_->cost_model().simulation(alone).bytes);
  }
}

void Plan::plan_study() {
  const Cost evaluation =
      observations_->cost_model().evaluation(sizes_, stages_.front(), Curvature::kGaussNewton);
  if (!options_.is_resolved) {
    const double memory = planned_for_.memory_bytes;
    const double spare_bytes = std::min(options_.defaults.uncertainty.memory_share * memory,
                                        memory - sizes_.parameters * evaluation.bytes);
    for (std::string& told : complete_study(job_, study_inputs(), spare_bytes))
      warn(std::move(told));
  }
  cost_ = study_cost(job_, study_inputs(), evaluation);
}

StudyInputs Plan::study_inputs() const {
  return {*setting_, stages_.front(), sizes_, options_.defaults.uncertainty};
}

Cost Plan::for_this_machine(Cost of_one_rank) const {
  // With ranks elsewhere, it holds a few copies of their state.
  constexpr double kBytesPerCell = 1000;
  const Capacity& capacity = options_.capacity;
  const bool is_elsewhere = job_.ranks && capacity.rank_memory_bytes > 0;
  of_one_rank.bytes = is_elsewhere ? std::min(kBytesPerCell * sizes_.model, capacity.memory_bytes)
                                   : sizes_.ranks * of_one_rank.bytes;
  return of_one_rank;
}

Cost Plan::cost_of_prediction() const {
  Sizes alone = sizes_;
  alone.ranks = 1;
  alone.threads = options_.capacity.threads;
  return observations_->cost_model().prediction(alone);
}

Cost Plan::cost_of_evaluation(Curvature curvature) const {
  const Cost cost = observations_->cost_model().evaluation(sizes_, stages_.front(), curvature);
  require(cost);
  return for_this_machine(cost);
}

Cost Plan::cost_of_linearization() const {
  const Stage whole{
      .experiments = std::vector<int>(static_cast<std::size_t>(sizes_.frequencies)),
      .formulation = FormulationKind::kReduced,
      .hold_fields = false,
      .misfit = scales_.abilities.single_readings ? Misfit::kLogRatio : Misfit::kLeastSquares};
  const Cost cost = observations_->cost_model().evaluation(sizes_, whole, Curvature::kGaussNewton);
  require(cost);
  return cost;
}

Job Plan::resolved_job(const RunState& state) const {
  Job job = job_;
  job.recipe.reset();
  job.method = {};
  job.stages = methods_;
  if (state.skips_last_stage) job.stages.pop_back();
  for (std::size_t i = 0; i < std::min(job.stages.size(), state.stages.size()); ++i) {
    Method& method = job.stages[i];
    const StageState& derived = state.stages[i];
    if (!is_study()) method.gradient_tolerance = gradient_tolerance(stages_[i], derived);
    if (derived.total_variation) {
      method.total_variation = derived.total_variation;
      method.relative_total_variation.reset();
    }
    if (derived.misfit_scale > 0 && !method.misfit_scale)
      method.misfit_scale = derived.misfit_scale;
  }
  if (job.stages.size() == 1) job.method = std::exchange(job.stages, {}).front();
  return job;
}

InverseProblem Plan::make_problem(Context& context) {
  return {observations_->load(stages_, context), model().space(), setting_->cells()};
}

}  // namespace pdeinv::setup
