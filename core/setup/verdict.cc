#include "core/setup/verdict.h"

#include <algorithm>
#include <cmath>

#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

double left_of(const Energies& energies) { return std::sqrt(energies.result / energies.data); }

std::string either(const std::string& first, const std::string& second) {
  return first.empty() || second.empty() ? first + second : first + " or " + second;
}

std::string explain(const Finding& finding, const Evidence& evidence, const Setting& setting) {
  using Kind = Finding::Kind;
  const Remedies remedies = setting.remedies();
  const GivenParameter& first = setting.model().parameters().front();
  const std::string& start_key =
      remedies.start_key.empty() ? first.initial.path : remedies.start_key;
  const std::string for_a_poor_start = either(remedies.for_a_poor_start, "a better " + start_key);
  const Energies& total = evidence.total;
  const std::string left = format_percent(left_of(total));
  const std::string at_start = format_percent(std::sqrt(total.start / total.data));
  const std::string noise = format_percent(std::sqrt(total.noise / total.data));
  switch (finding.kind) {
    case Kind::kNoData:
      return "The data that the job fitted are all zero; check survey.data and survey.weights.";
    case Kind::kNoBetterThanStart:
      return fmt::format(
          "The model fits no better than its start, leaving {} of the data against {}, so keep "
          "the start; check {}, or else {}.",
          left, at_start, remedies.for_the_physics, remedies.for_roughness);
    case Kind::kUnexplained:
      return fmt::format(
          "The model leaves {} of the data unexplained, where its start left {}{}; try more "
          "iterations, {}, and if that does not help, the physics may be wrong: check {}.",
          left, at_start, total.noise > 0 ? " and about " + noise + " looks like noise" : "",
          for_a_poor_start, remedies.for_the_physics);
    case Kind::kPartlyExplained: {
      const std::span<const BandFit> bands = explained_bands(evidence);
      Energies within;
      for (const BandFit& band : bands) within += band.energies;
      return fmt::format(
          "The model leaves {} of the phases unexplained, where its start left {}, and {} from {} "
          "to {}, where it does best. Field records often leave as much, so trust only its broad "
          "features, and those that a run with other shots in survey.hold_out has too.",
          left, at_start, format_percent(left_of(within)), format_hertz(bands.front().hertz),
          format_hertz(bands.back().hertz));
    }
    case Kind::kLowBandLost:
      return fmt::format(
          "The data at {} are left {} unexplained and those at {} only {}, as when "
          "the model is wrong at depth or on the large scale; try {}, or stages that keep the low "
          "frequencies in.",
          format_hertz(evidence.bands.front().hertz),
          format_percent(left_of(evidence.bands.front().energies)),
          format_hertz(evidence.bands.back().hertz),
          format_percent(left_of(evidence.bands.back().energies)), for_a_poor_start);
    case Kind::kCycleSkips: {
      const BandFit& band = evidence.bands[finding.band];
      return fmt::format(
          "At {}, {} of the traces have skipped a cycle, from offsets of about {:.4g} m on; "
          "try {}, or begin with a method.max_offset below that.",
          format_hertz(band.hertz), format_percent(band.skips.share), band.skips.offset,
          for_a_poor_start);
    }
    case Kind::kChi2:
      return fmt::format(
          "χ² is {:.3g} where {:.3g} is wanted, so the data are not fitted to their errors; take "
          "more iterations, state errors about {:.2g} times as large, or check {}.",
          evidence.chi2.value_or(0), evidence.target_chi2,
          std::sqrt(evidence.chi2.value_or(0) / evidence.target_chi2), remedies.for_the_physics);
    case Kind::kErrorsTooSmall:
      return fmt::format(
          "χ² stays at {:.3g}, since a rougher model would fit only noise: {}; state those, or "
          "check {}.",
          evidence.chi2.value_or(0),
          describe_error_scale(evidence.error_scale.value_or(1), evidence.relative_error),
          remedies.for_the_physics);
    case Kind::kMostlyNoise:
      return fmt::format(
          "The model leaves {} of the data unexplained, and that looks like noise, so trust only "
          "its broad features; leave out the weakest readings, or check {}.",
          left, remedies.for_the_physics);
    case Kind::kManyLeftOut:
      return fmt::format(
          "{} of the readings were left out as outliers, which is more than chance explains; look "
          "for what they have in common in rejected.csv, and check {}.",
          format_percent(evidence.left_out), remedies.for_the_physics);
    case Kind::kOutliers:
      return fmt::format(
          "A hundredth of the data hold {} of the squared residual, and may have steered the "
          "model; {}.",
          format_percent(evidence.outlier_share), remedies.for_outliers);
    case Kind::kFitsNoise:
      return fmt::format(
          "The fit went only from {} to {}, with noise of about {}, so much of the change in the "
          "model may be noise; {}.",
          at_start, left, noise, remedies.for_roughness);
    case Kind::kRough:
      return fmt::format("The change in the model is rougher than {} of {:.3g} m can resolve; {}.",
                         evidence.resolution.name, evidence.resolution.length,
                         remedies.for_roughness);
    case Kind::kNeedlessDetail:
      return fmt::format(
          "With half of its change smoothed away the model leaves {} of the data against {}, which "
          "is too small a gain to trust its detail; {}.",
          format_percent(std::sqrt(total.smoothed / total.data)), left, remedies.for_roughness);
    case Kind::kUnseenTrend:
      return fmt::format(
          "Much of the change in the model is a trend along {}, without which it leaves {} of the "
          "data against {}, too small a gain to trust it; try a better {}, or "
          "model.fixed where the medium is known.",
          "zxy"[evidence.trend_axis.value_or(0)],
          format_percent(std::sqrt(total.detrended / total.data)), left, start_key);
    case Kind::kWildContrast:
      return fmt::format(
          "The change in the model spans a factor of {:.3g}, where the readings ask for {:.3g}, as "
          "when noise or a bad reading has been fitted; {}.",
          std::exp(evidence.change_span), std::exp(evidence.data_span.value_or(0)),
          remedies.for_roughness);
    case Kind::kPredictsPoorly: {
      const Energies held_out = evidence.held_out.value_or(Energies());
      return fmt::format(
          "The held-out shots went from {} to {} unexplained, and the fitted ones from {} to {}, "
          "so much of the change does not carry over to other shots; {}.",
          format_percent(std::sqrt(held_out.start / held_out.data)),
          format_percent(left_of(held_out)), at_start, left, remedies.for_roughness);
    }
    case Kind::kAtBounds: {
      const GivenParameter* pressed = setting.model().find(evidence.parameter_at_bounds);
      return fmt::format(
          "The model is pressed against its bounds in {} of its cells; widen {} if the "
          "medium may lie beyond them, and otherwise try {}.",
          format_percent(evidence.share_at_bounds),
          either(pressed->bounds.path, pressed == &first ? remedies.other_bounds : ""),
          for_a_poor_start);
    }
  }
  return "";
}

}  // namespace

std::string describe_error_scale(double scale, std::optional<double> relative_error) {
  if (!relative_error)
    return fmt::format("the errors are too small, and the data support ones {:.2g} times as large",
                       scale);
  return fmt::format("errors of {} are too small, and the data support about {}",
                     format_percent(*relative_error), format_percent(scale * *relative_error));
}

void add_later_fit(const std::string& parameter, const Judgement& later, Judgement& whole) {
  const auto place = later.grade > whole.grade ? 0 : std::ssize(whole.reasons);
  whole.grade = std::max(whole.grade, later.grade);
  for (Index i = 0; i < std::ssize(later.reasons); ++i)
    whole.reasons.insert(whole.reasons.begin() + place + i,
                         fmt::format("For {}: {}", parameter, later.reasons[i]));
}

Judgement describe_verdict(const Evidence& evidence, const Setting& setting) {
  const Verdict verdict = judge(evidence);
  Judgement judgement{verdict.grade};
  for (const Finding& finding : verdict.findings)
    judgement.reasons.push_back(explain(finding, evidence, setting));
  if (!std::isfinite(evidence.unexplained + evidence.start_unexplained)) return judgement;
  if (const auto& held_out = evidence.held_out) {
    judgement.held_out = left_of(*held_out);
    judgement.start_held_out = std::sqrt(held_out->start / held_out->data);
  }
  judgement.unexplained = evidence.unexplained;
  judgement.start_unexplained = evidence.start_unexplained;
  judgement.noise =
      std::min(evidence.unexplained, std::sqrt(evidence.total.noise / evidence.total.data));
  return judgement;
}

}  // namespace pdeinv::setup
