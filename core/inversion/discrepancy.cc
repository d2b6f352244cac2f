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

// A round that leaves less than this share of χ² has plainly fitted more than noise.
constexpr double kPlainGain = 0.7;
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

// Once a further cut would fit only noise, the suspects have had their chance, and are left out.
// If the rest are still not fitted to their errors, the noise takes the place of those.
void weigh_noise(const InverseProblem& problem, const Stage& stage, StageState& state,
                 const Vector& m, const ExactFit& fit, Context& context) {
  Cooling& cooling = state.cooling;
  const RobustResiduals residuals(stage, state, fit.residuals);
  const double bulk = residuals.bulk_chi2();
  if (cooling.earlier_chi2 == 0 || bulk < kPlainGain * cooling.earlier_chi2) {
    cooling.idle = 0;
    return;
  }
  const NoiseTest test = test_for_noise(problem, stage, state, m, fit.residuals, context);
  const double unfitted = std::max(1 - test.freedom / residuals.count(), 0.1);
  const double variance = std::max(bulk / unfitted, stage.target_chi2);
  std::fprintf(stderr, "  DBG chi2 %.3f bulk %.3f p %.1f/%g ratio %.2f slope %.3f susp %d\n", fit.chi2, bulk, test.freedom, residuals.count(), test.gain / variance / test.noise_gain, 2*test.gain/bulk/residuals.count(), (int)residuals.has_suspects());
  cooling.idle = test.gain <= kLeastGainOverNoise * variance * test.noise_gain ? cooling.idle + 1 : 0;
  // A step that fell short can look like noise once.
  const int least_idle = bulk <= stage.target_chi2 ? 1 : 2;
  if (cooling.idle < least_idle) return;
  if (stage.outlier_threshold > 0 && !std::exchange(cooling.is_screened, true))
    state.data_weights = residuals.weights_without_suspects(std::sqrt(unfitted));
  const double chi2 = RobustResiduals(stage, state, fit.residuals).chi2() / stage.target_chi2;
  const bool is_settled = stage.discrepancy == Discrepancy::kEstimated ||
                          chi2 / unfitted > kPlainExcess ||
                          cooling.idle >= least_idle + kMostIdleCoolings;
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
  cooling.earlier_scale = std::exchange(cooling.scale, cooling.scale * factor);
  cooling.earlier_chi2 = trend;
  cooling.iteration = state.iterations;
  return state;
}

}  // namespace pdeinv
