#include "core/inversion/discrepancy.h"

#include <algorithm>
#include <cstdio>

#include "core/formulation/simulation.h"
#include "core/inversion/noise_gain.h"
#include "core/inversion/outliers.h"

namespace pdeinv {
namespace {

constexpr double kSlack = 0.05;
constexpr int kMostIdleCoolings = 3;
constexpr double kLeastHelp = 0.02;  // The share by which a change must move χ².
constexpr double kLargestFactor = 5;  // Of one change in the regularization.
// d ln χ²/d ln(regularization): its usual size near the target, and the range that is believed.
constexpr double kUsualSlope = 0.5;
constexpr double kLeastSlope = 0.15;
constexpr double kMostSlope = 1;

// A suspect is an outlier if it stands out though the others are fitted to this share of the target.
constexpr double kCloseFit = 0.6;
// Cross-validation is flat near its best, and errs towards rough models. So a gain must be this
// many times what noise would give.
constexpr double kLeastGainOverNoise = 1.5;
// Errors are called too small only if the noise's variance is this many times theirs. Short of
// that, the target gets kMostIdleCoolings more rounds.
constexpr double kPlainExcess = 1.5;

double goal_of(const Stage& stage, const Cooling& cooling) {
  return stage.target_chi2 * std::pow(cooling.error_scale.value_or(1), 2);
}

bool seeks_outliers(const Stage& stage, const StageState& state, const ExactFit& fit) {
  return stage.outlier_threshold > 0 && !state.cooling.is_screened &&
         RobustResiduals(stage, state, fit.residuals).has_suspects();
}

// Whether rounds are counted as idle by the test for noise, and not by their change in χ².
bool watches_for_noise(const Stage& stage, const StageState& state, const ExactFit& fit) {
  return fit.residuals.plain.size() > 0 && stage.discrepancy != Discrepancy::kBelow &&
         !state.cooling.error_scale &&
         (fit.chi2 > stage.target_chi2 || seeks_outliers(stage, state, fit));
}

bool has_helped(const Cooling& cooling, double chi2) {
  if (cooling.earlier_chi2 == 0) return true;
  const bool was_raised = cooling.earlier_scale > 0 && cooling.scale > cooling.earlier_scale;
  return was_raised ? chi2 > (1 + kLeastHelp) * cooling.earlier_chi2
                    : chi2 < (1 - kLeastHelp) * cooling.earlier_chi2;
}

// By the secant through the last two rounds, on logarithmic scales. `trend` is the χ² that is
// comparable with the earlier one.
double factor_towards(double goal, double chi2, double trend, const Cooling& cooling) {
  double slope = kUsualSlope;
  if (cooling.earlier_chi2 > 0 && cooling.earlier_scale > 0 && cooling.earlier_scale != cooling.scale) {
    slope = std::log(trend / cooling.earlier_chi2) / std::log(cooling.scale / cooling.earlier_scale);
    slope = slope > 0 ? std::clamp(slope, kLeastSlope, kMostSlope) : kUsualSlope;
  }
  return std::clamp(std::pow(goal / chi2, 1 / slope), 1 / kLargestFactor, kLargestFactor);
}

// The share of χ² below which a round has plainly fitted more than noise. Of few data, the model
// can take up more.
double plain_gain(double count) { return 0.8 * count / (count + 100); }

// Once a further cut would fit only noise, the suspects have had their chance, and are left out.
// If the rest are still not fitted to their errors, the noise takes the place of those.
void weigh_noise(const InverseProblem& problem, const Stage& stage, StageState& state,
                 const Vector& m, const ExactFit& fit, Context& context) {
  Cooling& cooling = state.cooling;
  const RobustResiduals residuals(stage, state, fit.residuals);
  const double bulk = residuals.bulk_chi2();
  const auto screen = [&](double unfitted) {
    if (stage.outlier_threshold > 0 && !std::exchange(cooling.is_screened, true))
      state.data_weights = residuals.weights_without_suspects(std::sqrt(unfitted));
  };
  if (bulk < kCloseFit * stage.target_chi2) screen(1);
  const bool has_gained = cooling.earlier_chi2 == 0 || bulk < plain_gain(residuals.count()) * cooling.earlier_chi2;
  if (has_gained || (bulk < stage.target_chi2 && cooling.is_screened) || cooling.scale > cooling.earlier_scale) {
    cooling.idle = 0;
    return;
  }
  const NoiseTest test = test_for_noise(problem, stage, state, m, fit.residuals, context);
  const double unfitted = std::max(1 - test.freedom / residuals.count(), 0.1);
  const double variance = std::max(bulk / unfitted, stage.target_chi2);
  FILE* dbg = std::fopen("/tmp/x/dbg", "a"); std::fprintf(dbg, "  DBG p %.1f/%g ratio %.2f", test.freedom, residuals.count(), test.gain / variance / test.noise_gain); std::fclose(dbg);
  cooling.idle = test.gain <= kLeastGainOverNoise * variance * test.noise_gain ? cooling.idle + 1 : 0;
  if (cooling.idle == 0) return;
  screen(unfitted);
  const double chi2 = RobustResiduals(stage, state, fit.residuals).chi2() / stage.target_chi2;
  const bool is_settled = stage.discrepancy == Discrepancy::kEstimated ||
                          chi2 / unfitted > kPlainExcess || cooling.idle > kMostIdleCoolings;
  if (chi2 > 1 + kSlack && is_settled) cooling.error_scale = std::sqrt(chi2 / unfitted);
  if (chi2 <= 1 + kSlack || is_settled) cooling.idle = 0;
}

}  // namespace

ExactFit find_exact_fit(const DataTerm& data, const Stage& stage, const StageState& state,
                        const Vector& m, Context& context) {
  if (stage.misfit == Misfit::kLogRatio || stage.outlier_threshold > 0 ||
      (data.abilities().single_readings && stage.discrepancy != Discrepancy::kBelow)) {
    DataResiduals residuals = data.exact_residuals(stage, m, context);
    return {RobustResiduals(stage, state, residuals).chi2(), std::move(residuals)};
  }
  double sum = 0;
  double count = 0;
  for (const auto& experiment : data.experiments(stage)) {
    const Data predicted = predict_data({experiment}, m, context).front();
    sum +=
        2 * DataFit({}, experiment->weights, predicted, experiment->data, {stage.estimation}).value;
    count += static_cast<double>((experiment->weights.array() > 0).count());
  }
  return {sum / count};
}

double reported_chi2(const Stage& stage, const StageState& state) {
  const double scale =
      stage.discrepancy == Discrepancy::kEstimated ? state.cooling.error_scale.value_or(1) : 1;
  return state.cooling.chi2 / (scale * scale);
}

StopReason judge_chi2(const Stage& stage, const StageState& state, const ExactFit& fit) {
  const Cooling& cooling = state.cooling;
  const bool is_idle = cooling.idle >= kMostIdleCoolings && !watches_for_noise(stage, state, fit);
  const double share = fit.chi2 / goal_of(stage, cooling);
  if (share > 1 + kSlack) return is_idle ? StopReason::kNoProgress : StopReason::kNone;
  if (seeks_outliers(stage, state, fit)) return StopReason::kNone;
  // A start that fits better than the target is left alone, and so is the smoothest model there is.
  if (share < 1 - kSlack && stage.discrepancy != Discrepancy::kBelow && state.iterations > 0 && !is_idle)
    return StopReason::kNone;
  const bool has_missed = cooling.error_scale && stage.discrepancy != Discrepancy::kEstimated;
  return has_missed ? StopReason::kNoProgress : StopReason::kTargetChi2;
}

StageState cooled(const InverseProblem& problem, const Stage& stage, StageState state,
                  const Vector& m, const ExactFit& fit, Context& context) {
  Cooling& cooling = state.cooling;
  double chi2 = fit.chi2;
  double trend = chi2;
  const bool is_watching = watches_for_noise(stage, state, fit);
  if (stage.outlier_threshold > 0)
    state.data_weights = RobustResiduals(stage, state, fit.residuals).weights();
  if (is_watching) weigh_noise(problem, stage, state, m, fit, context);
  // Suspects that a rougher model has fitted do not count as such again.
  if (chi2 < stage.target_chi2 && !seeks_outliers(stage, state, fit) && state.iterations > 1) cooling.is_screened = true;
  if (fit.residuals.plain.size() > 0) {
    const RobustResiduals kept(stage, state, fit.residuals);
    chi2 = kept.chi2();
    trend = kept.bulk_chi2();
  }
  if (!is_watching) cooling.idle = has_helped(cooling, trend) ? 0 : cooling.idle + 1;

  const double goal = goal_of(stage, cooling);
  double factor = factor_towards(goal, chi2, trend, cooling);
  // Near its target, χ² falls about as the root of the regularization.
  if (stage.discrepancy == Discrepancy::kBelow) factor = std::clamp(std::pow(goal / chi2, 2), 0.25, 0.7);
  if (seeks_outliers(stage, state, fit)) factor = 1 / kLargestFactor;
  FILE* dbg = std::fopen("/tmp/x/dbg", "a"); std::fprintf(dbg, "  DBG it %d sc %.2g chi2 %.3f bulk %.3f scr %d goal %.2f idle %d\n", state.iterations, cooling.scale, chi2, trend, (int)cooling.is_screened, goal, cooling.idle); std::fclose(dbg);
  cooling.earlier_scale = std::exchange(cooling.scale, cooling.scale * factor);
  cooling.earlier_chi2 = trend;
  cooling.iteration = state.iterations;
  return state;
}

}  // namespace pdeinv
