#include "core/setup/study/run.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/median.h"
#include "core/model/smoother.h"
#include "core/setup/reject.h"
#include "core/setup/study/arrays.h"
#include "core/setup/study/priors.h"
#include "core/study/migration.h"
#include "core/study/uncertainty.h"

namespace pdeinv::setup {
namespace {

// Keeps and shows the steps of a study.
class StepKeeper {
 public:
  StepKeeper(const StudiedMisfit& studied, RunState& state, Context& context,
             const RunListener& listener)
      : studied_(studied),
        state_(state),
        context_(context),
        listener_(listener),
        first_new_(state.stages.empty() ? 0 : state.stages.back().iterations + 1) {}

  void keep(Progress progress, double residual_norm, const std::function<StudyArrays()>& arrays) {
    const int step = steps_++;
    if (step < first_new_) return context_.poll();
    state_.study = arrays();
    state_.model = studied_.x;
    state_.stages = {studied_.derived};
    state_.stages.back().iterations = step;
    state_.pde_solves = context_.pde_solves;
    state_.factorizations = context_.factorizations;
    progress.record.iteration = progress.record.stage_iteration = step;
    progress.record.data_misfit = residual_norm;
    progress.record.objective = residual_norm * residual_norm / 2;
    listener_.record(progress);
  }

  void finish(StopReason reason) { state_.stages.back().stop_reason = reason; }

 private:
  const StudiedMisfit& studied_;
  RunState& state_;
  Context& context_;
  const RunListener& listener_;
  int first_new_;
  int steps_ = 0;
};

// One over the root of the illumination, which is noisy and so is smoothed. The floor keeps dark
// cells from showing their noise.
Vector compensation(const StudiedMisfit& studied) {
  constexpr double kSmoothedCells = 2;
  constexpr double kFloor = 0.1;  // Of the median.
  const ParameterSpace& space = *studied.problem.space;
  std::vector<double> lengths = space.grid().spacing;
  for (double& length : lengths) length *= kSmoothedCells;
  const Smoother smooth(space.grid(), lengths);
  Vector factors = estimate_illumination(studied.misfit).cwiseProduct(studied.slopes.cwiseAbs2());
  for (int block = 0; block < space.block_count(); ++block) {
    auto own = space.block(factors, block);
    const Eigen::ArrayXd is_lit = (own.array() > 0).cast<double>();
    std::vector<double> lit(own.begin(), own.end());
    std::erase(lit, 0);
    if (lit.empty()) continue;
    const double floor = kFloor * median(lit);
    // The logarithm keeps the peaks at the stations from spreading.
    const Eigen::ArrayXd logarithm =
        smooth(is_lit * (own.array() + floor).log(), 1).array() / smooth(is_lit, 1).array();
    own = (is_lit > 0).select((-logarithm / 2).exp(), 0);
  }
  return factors;
}

void run_migration(const Plan& plan, const StudiedMisfit& studied, StepKeeper& steps) {
  const MigrationKeys& keys = plan.job().migration;
  const int iterations = keys.iterations.value_or(1);
  Vector scales = studied.slopes;
  if (keys.compensate == true) scales.array() *= compensation(studied).array();
  const bool has_converged =
      migrate(studied.misfit, scales, iterations, [&](const MigrationStep& step) {
        steps.keep({{.gradient_norm = step.gradient_norm}, iterations - step.iteration},
                   step.residual_norm, [&] { return image_arrays(studied.slopes, step.image); });
      });
  steps.finish(has_converged ? StopReason::kGradientTolerance : StopReason::kMaxIterations);
}

// Whether the weights that the misfit has can be one over the data's errors. Data hold their noise,
// and so are no smaller than it.
bool are_weights_errors(const Plan& plan, const LinearizedMisfit& misfit) {
  constexpr double kLeastSignal = 0.5;
  const SurveyKeys& survey = plan.job().survey;
  return survey.weights.is_given() && survey.balance.value_or(Balance::kNone) == Balance::kNone &&
         plan.stages().front().misfit != Misfit::kPhase &&
         (misfit.signal >= kLeastSignal || misfit.signal == 0);
}

double choose_noise(const Plan& plan, const LinearizedMisfit& misfit, const RunListener& listener) {
  constexpr double kMostResidual = 2;  // In standard deviations.
  std::optional<double> noise = plan.job().uncertainty.noise;
  if (!noise && plan.scales().knows_errors) noise = 1;
  if (!noise && are_weights_errors(plan, misfit)) {
    noise = 1;
    listener.warn(
        {fmt::format("survey.weights are taken as one over the noise, and the residual is "
                     "{:.2g} times that noise; uncertainty.noise changes that",
                     misfit.noise)});
  }
  if (noise && misfit.noise > kMostResidual * *noise) {
    listener.warn({fmt::format(
        "the residual is {:.3g} times the noise, so the model is not at a minimum, or the standard "
        "deviations are too small; invert first, or set uncertainty.noise to {:.3g}",
        misfit.noise / *noise, misfit.noise)});
  }
  if (noise) return *noise;
  if (!(misfit.signal > 0))
    reject("uncertainty.noise",
           "missing, and the data are all zero, which shows no level; give it");
  const double least = plan.study_inputs().defaults.least_noise * misfit.signal;
  const double derived = std::max(least, misfit.noise);
  listener.warn({fmt::format(
      "the job has no noise level, so it is taken as {:.3g}, which is {} of the data and {}; "
      "uncertainty.noise changes that",
      derived, format_percent(derived / misfit.signal),
      misfit.noise > least ? "what the model leaves unexplained" : "more than the model leaves")});
  return derived;
}

void run_uncertainty(const Plan& plan, const StudiedMisfit& studied, StepKeeper& steps,
                     const Poll& poll, const RunListener& listener) {
  const UncertaintyKeys& keys = plan.job().uncertainty;
  const LinearizedMisfit& misfit = studied.misfit;
  const UncertaintyOptions options{choose_noise(plan, misfit, listener),
                                   keys.oversampling.value_or(1), keys.max_rank.value_or(1),
                                   keys.samples.value_or(0),
                                   static_cast<std::uint64_t>(keys.seed.value_or(0))};
  PosteriorFigures latest;
  const bool is_whole = estimate_posterior(
      misfit, make_prior(plan.job(), plan.study_inputs(), studied.x, options.noise, poll), options,
      poll, [&](const Posterior& posterior, double data_share) {
        latest = {posterior.rank(), posterior.resolved_directions(), data_share, options.noise};
        const Index left = data_share < 1 ? options.max_rank - posterior.rank() : 0;
        steps.keep({.iterations_left = static_cast<int>(left), .posterior = latest},
                   misfit.residual.norm(),
                   [&] { return posterior_arrays(plan.model(), studied.x, posterior); });
      });
  steps.finish(is_whole ? StopReason::kEnoughRank : StopReason::kMaxRank);
  if (!is_whole) {
    listener.warn({fmt::format(
        "a rank of {} holds only {} of what the data say, so the standard deviations are too "
        "large; raise uncertainty.max_rank or the server's --memory, or lower "
        "uncertainty.oversampling",
        latest.rank, format_percent(latest.data_share))});
  }
}

}  // namespace

StudiedMisfit::StudiedMisfit(Plan& plan, Context& context) : problem(plan.make_problem(context)) {
  const Stage& stage = plan.stages().front();
  x = plan.model().point([&](const Vector& point) {
    return problem.data->misfit(stage, {}, {}, context)->admits(point);
  });
  derive_scales(problem, stage, x, derived, context);
  misfit = problem.data->linearize_misfit(stage, derived, x, context);
  if (!misfit.is_fitted.any())
    reject("survey.data", "the job's weights and offsets leave none to fit; widen them");
  slopes = free_entries(*problem.space, stage).select(plan.model().slopes(x), 0);
}

void run_study(Plan& plan, RunState& state, Context& context, const RunListener& listener) {
  const StudiedMisfit studied(plan, context);
  StepKeeper steps(studied, state, context, listener);
  if (plan.job().task == Task::kMigrate) return run_migration(plan, studied, steps);
  run_uncertainty(plan, studied, steps, context.poll, listener);
}

}  // namespace pdeinv::setup
