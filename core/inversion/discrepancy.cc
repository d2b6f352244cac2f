#include "core/inversion/discrepancy.h"

#include <algorithm>

#include "core/formulation/simulation.h"
#include "core/inversion/linear_fit.h"
#include "core/inversion/outliers.h"

namespace pdeinv {
namespace {

constexpr double kSlack = 0.05;
constexpr double kSlackOfNoise = 0.2;  // Above a χ² that stands in for a missed target.
constexpr int kMostIdleCoolings = 3;
constexpr double kLeastHelp = 0.02;   // The share by which a change must move χ².
constexpr double kLargestFactor = 5;  // Of one change in the regularization.
// d ln χ²/d ln(regularization): its usual size near the target, and the range that is believed.
constexpr double kUsualSlope = 0.5;
constexpr double kLeastSlope = 0.15;
constexpr double kMostSlope = 1;
// While χ² is over this many times its target, the regularization of readings falls by as much.
constexpr double kFarOff = 10;
// Within this multiple of its goal, χ² is foretold by a linearization.
constexpr double kForecastRange = 3;

// A suspect is an outlier if it stands out though the others are fitted to this share of the
// target.
constexpr double kCloseFit = 0.3;
// Cross-validation is flat near its best, and errs towards rough models. So a gain must be this
// many times what noise would give.
constexpr double kLeastGainOverNoise = 1.5;
constexpr double kLeastDataToTrust = 50;
// Errors are called too small only if the noise's variance is this many times theirs, by two
// standard deviations of its estimate. Short of that, the target gets kMostIdleCoolings more
// rounds.
constexpr double kPlainExcess = 1.5;
// A model whose χ² is that of the noise is smoother than the best one, and would lose most of a
// weak signal. So no more than this share of what has been explained is given back.
constexpr double kMostGivenBack = 0.03;

double goal_of(const Stage& stage, const Cooling& cooling) {
  return stage.target_chi2 * std::pow(cooling.error_scale.value_or(1), 2);
}

bool may_have_outliers(const Stage& stage, const Cooling& cooling) {
  return stage.outlier_threshold > 0 && !cooling.is_screened;
}

bool seeks_outliers(const Stage& stage, const StageState& state, const ExactFit& fit) {
  return may_have_outliers(stage, state.cooling) &&
         RobustResiduals(stage, state, fit.residuals).has_suspects();
}

// Whether rounds are counted as idle by the test for noise, and not by their change in χ².
bool watches_for_noise(const Stage& stage, const Cooling& cooling, const ExactFit& fit) {
  return fit.residuals.plain.size() > 0 && stage.discrepancy != Discrepancy::kBelow &&
         !cooling.error_scale;
}

bool has_helped(const Cooling& cooling, double chi2) {
  if (cooling.earlier_chi2 == 0) return true;
  const bool was_raised = cooling.earlier_scale > 0 && cooling.scale > cooling.earlier_scale;
  return was_raised ? chi2 > (1 + kLeastHelp) * cooling.earlier_chi2
                    : chi2 < (1 - kLeastHelp) * cooling.earlier_chi2;
}

// Through the last two rounds.
double secant_slope(const Cooling& cooling, double chi2) {
  if (cooling.earlier_chi2 == 0 || cooling.earlier_scale == 0 ||
      cooling.earlier_scale == cooling.scale)
    return kUsualSlope;
  const double slope =
      std::log(chi2 / cooling.earlier_chi2) / std::log(cooling.scale / cooling.earlier_scale);
  return slope > 0 ? std::min(slope, kMostSlope) : kUsualSlope;
}

// That which multiplies χ² by `change`.
double factor_for(double change, double slope) {
  return std::clamp(std::pow(change, 1 / std::max(kLeastSlope, slope)), 1 / kLargestFactor,
                    kLargestFactor);
}

// The share of χ² below which a round has plainly fitted more than noise. Of few data, the model
// can take up more.
double plain_gain(double count) { return 0.8 * count / (count + 100); }

// Whether one round comes near the minimum that a linearization foretells.
bool keeps_to_forecasts(const Stage& stage) {
  return stage.formulation == FormulationKind::kReduced &&
         stage.optimizer.curvature() > Curvature::kSparse &&
         stage.regularization.total_variation == 0 && stage.relative_total_variation == 0;
}

// The choices between two rounds. Until the data are screened, large residuals get less weight.
// Then the outliers get none, and all others their full weight.
class NextRound {
 public:
  NextRound(const InverseProblem& problem, const Stage& stage, StageState& state, const Vector& m,
            const ExactFit& fit, Context& context)
      : problem_(problem),
        stage_(stage),
        state_(state),
        cooling_(state.cooling),
        m_(m),
        fit_(fit),
        context_(context) {}

  void choose() {
    if (may_have_outliers(stage_, cooling_)) reweigh();
    const bool is_watching = watches_for_noise(stage_, cooling_, fit_);
    if (is_watching) weigh_noise();
    const double trend = has_readings() ? kept().bulk_chi2() : fit_.chi2;
    const auto [factor, is_helpful] = change_towards_goal(trend);
    if (!is_watching) cooling_.idle = is_helpful ? 0 : cooling_.idle + 1;
    cooling_.earlier_scale = std::exchange(cooling_.scale, cooling_.scale * factor);
    cooling_.earlier_chi2 = trend;
    cooling_.iteration = state_.iterations;
  }

 private:
  bool has_readings() const { return fit_.residuals.plain.size() > 0; }
  RobustResiduals kept() const { return {stage_, state_, fit_.residuals}; }

  const LinearFit& linear_fit() {
    if (!linear_fit_) linear_fit_.emplace(problem_, stage_, state_, m_, fit_.residuals, context_);
    return *linear_fit_;
  }

  void screen(double unfitted) {
    if (!may_have_outliers(stage_, cooling_)) return;
    state_.data_weights = kept().without_suspects(unfitted);
    cooling_.is_screened = true;
    linear_fit_.reset();
  }

  void reweigh() {
    const RobustResiduals residuals = kept();
    state_.data_weights = residuals.weights();
    if (residuals.are_within_errors() || residuals.bulk_chi2() < kCloseFit * stage_.target_chi2)
      screen(1);
  }

  bool has_reached_target() const {
    return !seeks_outliers(stage_, state_, fit_) &&
           kept().chi2() <= (1 + kSlack) * stage_.target_chi2;
  }

  // Once a further cut would fit only noise, the suspects have had their chance, and are left out.
  // If the rest are still not fitted to their errors, the noise takes the place of those.
  void weigh_noise() {
    const double bulk = kept().bulk_chi2();
    const double count = kept().count();
    const int idle = std::exchange(cooling_.idle, 0) + 1;
    if (has_reached_target()) cooling_.error_scale = 1;
    if (cooling_.error_scale || cooling_.earlier_chi2 == 0 ||
        bulk < plain_gain(count) * cooling_.earlier_chi2)
      return;
    if (may_have_outliers(stage_, cooling_) && kept().chi2() <= stage_.target_chi2) {
      screen(1);
      cooling_.error_scale = 1;
      return;
    }
    const LinearFit::Noise noise = linear_fit().probe_noise();
    const double unfitted = std::max(1 - noise.freedom / count, 0.1);
    if (noise.variance > kLeastGainOverNoise * std::max(bulk / unfitted, stage_.target_chi2))
      return;
    // A round that fell short can look like noise once, and so can a handful of readings.
    if (idle == 1 && (!keeps_to_forecasts(stage_) || count < kLeastDataToTrust)) {
      cooling_.idle = idle;
      return;
    }
    screen(unfitted);
    if (has_reached_target()) {
      cooling_.error_scale = 1;
      return;
    }
    const double left = kept().chi2() * linear_fit().remainder();
    const double excess =
        std::min(left / unfitted,
                 left + kMostGivenBack * std::max(0.0, cooling_.first_chi2 - left)) /
        stage_.target_chi2;
    if (stage_.discrepancy == Discrepancy::kEstimated ||
        excess > kPlainExcess * (1 + 2 * std::sqrt(2 / (unfitted * count))) ||
        idle > kMostIdleCoolings) {
      cooling_.error_scale = std::sqrt(std::max(excess, 1.0));
    } else {
      cooling_.idle = idle;
    }
  }

  // The factor on the regularization, and whether such changes still move χ².
  std::pair<double, bool> change_towards_goal(double trend) {
    const double change = goal_of(stage_, cooling_) / (has_readings() ? kept().chi2() : fit_.chi2);
    const bool was_helpful = has_helped(cooling_, trend);
    if (watches_for_noise(stage_, cooling_, fit_) && keeps_to_forecasts(stage_) &&
        trend > kFarOff * stage_.target_chi2)
      return {1 / kFarOff, was_helpful};
    if (seeks_outliers(stage_, state_, fit_)) return {1 / kLargestFactor, was_helpful};
    // Near its target, χ² falls about as the root of the regularization.
    if (stage_.discrepancy == Discrepancy::kBelow)
      return {std::clamp(std::pow(change, 2), 0.25, 0.7), was_helpful};
    if (!has_readings() || !keeps_to_forecasts(stage_) || change < 1 / kForecastRange)
      return {factor_for(change, secant_slope(cooling_, trend)), was_helpful};
    const double slope = linear_fit().slope();
    const double factor = factor_for(change / linear_fit().remainder(), slope);
    // χ² is also flat in a model that is far too rough.
    if (factor == kLargestFactor && cooling_.scale * factor * factor < 1 && slope < kLeastSlope)
      return {factor * factor, true};
    return {factor, slope > kLeastHelp};
  }

  const InverseProblem& problem_;
  const Stage& stage_;
  StageState& state_;
  Cooling& cooling_;
  const Vector& m_;
  const ExactFit& fit_;
  Context& context_;
  std::optional<LinearFit> linear_fit_;  // With the state's weights.
};

}  // namespace

ExactFit find_exact_fit(const DataTerm& data, const Stage& stage, const StageState& state,
                        const Vector& m, Context& context) {
  if (stage.misfit == Misfit::kLogRatio || stage.outlier_threshold > 0 ||
      (data.abilities().single_readings && stage.discrepancy != Discrepancy::kBelow)) {
    DataResiduals residuals = data.exact_residuals(stage, m, context);
    const RobustResiduals kept(stage, state, residuals);
    return {kept.chi2(), kept.bulk_chi2(), std::move(residuals)};
  }
  double sum = 0;
  double count = 0;
  for (const auto& experiment : data.experiments(stage)) {
    const Data predicted = predict_data({experiment}, m, context).front();
    sum +=
        2 * DataFit({}, experiment->weights, predicted, experiment->data, {stage.estimation}).value;
    count += static_cast<double>((experiment->weights.array() > 0).count());
  }
  return {sum / count, sum / count};
}

double reported_chi2(const Stage& stage, const StageState& state) {
  const double scale =
      stage.discrepancy == Discrepancy::kEstimated ? state.cooling.error_scale.value_or(1) : 1;
  return state.cooling.chi2 / (scale * scale);
}

StopReason judge_chi2(const Stage& stage, const StageState& state, const ExactFit& fit) {
  const Cooling& cooling = state.cooling;
  const bool is_idle = cooling.idle >= kMostIdleCoolings && !watches_for_noise(stage, cooling, fit);
  const double share = fit.chi2 / goal_of(stage, cooling);
  const bool has_missed = cooling.error_scale > 1 && stage.discrepancy != Discrepancy::kEstimated;
  if (share > 1 + (has_missed ? kSlackOfNoise : kSlack))
    return is_idle ? StopReason::kNoProgress : StopReason::kNone;
  if (seeks_outliers(stage, state, fit) && !is_idle) return StopReason::kNone;
  // A start that fits better than the target is left alone, and so is the smoothest model there is.
  if (share < 1 - kSlack && stage.discrepancy != Discrepancy::kBelow && state.iterations > 0 &&
      !is_idle)
    return StopReason::kNone;
  return has_missed ? StopReason::kNoProgress : StopReason::kTargetChi2;
}

StageState cooled(const InverseProblem& problem, const Stage& stage, StageState state,
                  const Vector& m, const ExactFit& fit, Context& context) {
  NextRound(problem, stage, state, m, fit, context).choose();
  return state;
}

}  // namespace pdeinv
