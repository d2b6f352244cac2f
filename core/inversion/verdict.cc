#include "core/inversion/verdict.h"

#include <algorithm>
#include <cmath>

// Every limit is a ratio of the problem's own scales. docs/verdict.md explains them, and
// validation/verdict_study.py measures how well they tell good runs from bad.
namespace pdeinv {
namespace {

using Kind = Finding::Kind;

// Shares of the data. Waves that alias look like noise, so no more than kMostNoise is excused.
constexpr double kRoundoff = 1e-6;
constexpr double kMostNoise = 0.25;
constexpr double kSmallExcess = 0.05;
constexpr double kNotableExcess = 0.1;
constexpr double kDoubtfulExcess = 0.2;
constexpr double kBadExcess = 0.3;

// The result's excess over the start's. Below the first, what is left is as good as pure noise,
// and above the second it holds an error in the modelling.
constexpr double kPureRemainder = 0.07;
constexpr double kCleanRemainder = 0.1;
constexpr double kDoubtfulRemainder = 0.25;
constexpr double kBadRemainder = 0.6;

// Multiples of what fitting noise could gain. An error in the modelling is coherent, so a model can
// absorb far more of it than of noise, and its detail must then be worth more.
constexpr double kLeastGain = 3;
constexpr double kLeastDetailGain = 1.5;
constexpr double kLeastDetailGainBesideErrors = 30;
constexpr double kLeastRoughDetailGain = 100;

// The held-out shots' gain in fit, as a share of the fitted shots' gain.
constexpr double kDoubtfulPrediction = 0.5;

// Phases are explained at a frequency if under this share of their energy is left. A run is of
// some use if that holds over this share of its band.
constexpr double kExplainedPhases = 0.5;
constexpr double kUsefulBand = 0.25;

constexpr double kBadChi2 = 10;  // A multiple of the target.

// Shares of the readings.
constexpr double kDoubtfulLeftOut = 0.1;
constexpr double kBadLeftOut = 0.3;

// Shares of a frequency's traces.
constexpr double kDoubtfulSkips = 0.1;
constexpr double kBadSkips = 0.25;

// Shares of the free cells. A body may rightly lie at a bound, if the data are then explained.
constexpr double kSomeAtBounds = 0.05;
constexpr double kManyAtBounds = 0.25;

// The share of the data that a residual of this energy leaves beyond the noise.
double excess(double residual, const Energies& energies) {
  const double noise = std::min(energies.noise, kMostNoise * kMostNoise * energies.data);
  return std::sqrt(std::max(0.0, residual - noise) / energies.data);
}

class Judge {
 public:
  explicit Judge(const Evidence& evidence) : evidence_(evidence), total_(evidence.total) {}

  std::vector<Finding> findings() {
    if (!(total_.data > 0)) return {{Kind::kNoData, Grade::kBad}};
    if (total_.result <= kRoundoff * kRoundoff * total_.data) return {};
    if (explains_only_some_phases()) {
      find(Kind::kPartlyExplained, true);
    } else {
      evidence_.chi2 ? weigh_chi2(*evidence_.chi2) : weigh_residual();
      weigh_bands();
    }
    weigh_outliers();
    if (evidence_.has_moved) weigh_change();
    if (evidence_.has_moved && evidence_.held_out) weigh_prediction(*evidence_.held_out);
    return std::move(findings_);
  }

 private:
  void find(Kind kind, bool is_doubtful, bool is_bad = false, std::size_t band = 0) {
    if (is_doubtful || is_bad)
      findings_.push_back({kind, is_bad ? Grade::kBad : Grade::kDoubtful, band});
  }

  bool leaves_more_than(double remainder) const {
    return excess(total_.result, total_) > remainder * excess(total_.start, total_);
  }

  // A model with p numbers can absorb p/n of the noise in n data.
  double gain_from_noise() const {
    return total_.result * std::min(1.0, evidence_.resolvable_cells / evidence_.independent_data);
  }

  // In a fit of phases, waves that are weak or scattered count as much as the strong ones. No model
  // explains those, so much is left even by the best.
  bool explains_only_some_phases() const {
    const auto explained = static_cast<double>(explained_bands(evidence_).size());
    return evidence_.fits_phases && excess(total_.result, total_) > kBadExcess &&
           total_.start > total_.result &&
           explained > kUsefulBand * static_cast<double>(evidence_.bands.size());
  }

  void weigh_chi2(double chi2) {
    const double share = chi2 / evidence_.target_chi2;
    const double left = evidence_.unexplained;
    if (evidence_.error_scale && !evidence_.estimates_errors) {
      find(Kind::kErrorsTooSmall, share > kDoubtfulChi2,
           share > kDoubtfulChi2 && left > kBadExcess);
    } else {
      find(Kind::kChi2, share > kDoubtfulChi2, share > kBadChi2);
      find(Kind::kMostlyNoise, evidence_.error_scale && left > kBadExcess);
    }
    find(Kind::kManyLeftOut, evidence_.left_out > kDoubtfulLeftOut,
         evidence_.left_out > kBadLeftOut);
  }

  void weigh_residual() {
    const double left = excess(total_.result, total_);
    if (!evidence_.has_moved && left <= kSmallExcess) return;
    find(Kind::kUnexplained, left > kDoubtfulExcess || leaves_more_than(kDoubtfulRemainder),
         left > kBadExcess || (left > kNotableExcess && leaves_more_than(kBadRemainder)));
  }

  void weigh_bands() {
    const std::vector<BandFit>& bands = evidence_.bands;
    if (bands.empty()) return;
    const auto worst =
        std::ranges::max_element(bands, {}, [](const BandFit& band) { return band.skips.share; });
    find(Kind::kCycleSkips, worst->skips.share > kDoubtfulSkips, worst->skips.share > kBadSkips,
         worst - bands.begin());
    const double low = excess(bands.front().energies.result, bands.front().energies);
    const double high = excess(bands.back().energies.result, bands.back().energies);
    if (low > 2 * high) find(Kind::kLowBandLost, low > kNotableExcess, low > kBadExcess);
  }

  void weigh_prediction(const Energies& held_out) {
    const double gain = 1 - held_out.result / held_out.start;
    find(Kind::kPredictsPoorly, gain < kDoubtfulPrediction * (1 - total_.result / total_.start),
         gain <= 0 && held_out.result > kNotableExcess * kNotableExcess * held_out.data);
  }

  // No phase is louder than another. The worst of them lie where waves cancel, in any model.
  void weigh_outliers() {
    constexpr double kLeastData = 100;
    find(Kind::kOutliers, !evidence_.fits_phases && evidence_.outlier_share > 0.5 &&
                              evidence_.independent_data >= kLeastData &&
                              total_.result > kNotableExcess * kNotableExcess * total_.data);
  }

  // Where errors are known, the regularization already keeps the model from fitting the noise.
  void weigh_change() {
    const double gain = total_.start - total_.result;
    if (!evidence_.chi2) {
      find(Kind::kNoBetterThanStart, gain <= 0,
           gain <= 0 && excess(total_.result, total_) > kSmallExcess);
      find(Kind::kFitsNoise,
           gain > 0 && total_.noise > total_.result / 2 && gain < kLeastGain * gain_from_noise());
    }
    weigh_detail();
    find(Kind::kUnseenTrend, evidence_.trend_axis && is_needless(total_.detrended) &&
                                 total_.detrended - total_.result < gain / 2);
    // Readings average over the earth, but hide no contrast that is the cube of their own.
    if (evidence_.data_span)
      find(Kind::kWildContrast, evidence_.change_span > 3 * *evidence_.data_span + std::log(2));
    const double pressed = evidence_.share_at_bounds;
    find(Kind::kAtBounds,
         pressed > kManyAtBounds || (pressed > kSomeAtBounds && leaves_more_than(kCleanRemainder)));
  }

  double worth_against(double simpler) const {
    return (simpler - total_.result) / gain_from_noise();
  }

  // Beside a large residual every part of the change is worth little, which says nothing new.
  bool is_needless(double simpler) const {
    if (evidence_.chi2 || explains_only_some_phases() ||
        std::ranges::count(findings_, Kind::kUnexplained, &Finding::kind) > 0)
      return false;
    const double left = excess(total_.result, total_);
    const double remainder = left > 0 ? left / excess(total_.start, total_) : 0;
    const double impurity =
        std::clamp((remainder - kPureRemainder) / (kCleanRemainder - kPureRemainder), 0.0, 1.0);
    return worth_against(simpler) <
           std::lerp(kLeastDetailGain, kLeastDetailGainBesideErrors, impurity);
  }

  void weigh_detail() {
    const double length = evidence_.change_length;
    if (std::isinf(length)) return;
    const double worth = worth_against(total_.smoothed);
    const Resolution& resolution = evidence_.resolution;
    const bool is_rough = (length < resolution.rough_length && worth < kLeastRoughDetailGain) ||
                          length < resolution.unresolved_length;
    find(Kind::kRough, is_rough);
    find(Kind::kNeedlessDetail, !is_rough && is_needless(total_.smoothed));
  }

  const Evidence& evidence_;
  const Energies& total_;
  std::vector<Finding> findings_;
};

}  // namespace

std::span<const BandFit> explained_bands(const Evidence& evidence) {
  const auto is_explained = [](const BandFit& band) {
    return band.energies.result < kExplainedPhases * band.energies.data;
  };
  std::span<const BandFit> widest;
  for (auto from = evidence.bands.begin(); from != evidence.bands.end(); ++from) {
    const std::span run(from, std::find_if_not(from, evidence.bands.end(), is_explained));
    if (run.size() > widest.size()) widest = run;
  }
  return widest;
}

Verdict judge(const Evidence& evidence) {
  Verdict verdict{.findings = Judge(evidence).findings()};
  std::ranges::stable_sort(verdict.findings, std::greater(), &Finding::grade);
  if (!verdict.findings.empty()) verdict.grade = verdict.findings.front().grade;
  return verdict;
}

}  // namespace pdeinv
