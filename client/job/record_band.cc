#include "client/job/record_band.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "client/error.h"
#include "client/job/physics_traits.h"
#include "client/records/signal_band.h"

namespace pdeinv::client {
namespace {

// On the job's own grid, the shortest wave needs this many nodes.
constexpr double kNodesInWavelength = 5;

// The most that one frequency exceeds the one before by. Surface waves change their modes within a
// fifth, so a band that is chosen for geophones has finer steps.
constexpr double kBandStep = 1.2;
constexpr double kSurfaceWaveStep = 1.12;

std::vector<double> steps_between(double lowest, double highest, double most_step) {
  const int steps = static_cast<int>(std::ceil(std::log(highest / lowest) / std::log(most_step)));
  std::vector<double> frequencies(steps + 1, highest);
  for (int i = 0; i < steps; ++i)
    frequencies[i] = lowest * std::pow(highest / lowest, static_cast<double>(i) / steps);
  return frequencies;
}

double in_three_figures(double value) { return std::stod(fmt::format("{:.3g}", value)); }

// The most that the job's grid bears, if its waves are solved on that and it gives their speed.
double highest_on_grid(const LoadedJob& job) {
  static const std::map<std::string, double> metres{{"m/s", 1}, {"km/s", 1000}, {"ft/s", 0.3048}};
  const v1::Model& model = job.spec.model();
  const v1::Array& speeds = model.has_initial() || !model.parameters().contains("vp")
                                ? model.initial()
                                : model.parameters().at("vp").initial();
  const auto& spacing =
      job.spec.grid().spacing().empty() ? speeds.grid().spacing() : job.spec.grid().spacing();
  const std::vector<double> values = numbers_of(speeds, job.uploads);
  if (traits_of(job.spec).has_own_mesh || spacing.empty() || values.empty() ||
      !metres.contains(speeds.unit()))
    return INFINITY;
  const double highest = metres.at(speeds.unit()) * std::ranges::min(values) /
                         std::ranges::max(spacing) / kNodesInWavelength;
  return highest > 0 ? highest : INFINITY;
}

void choose_frequencies(const Records& records, LoadedJob& job) {
  const auto band = SignalProfile(records, Fourier(records)).coherent_band();
  if (!band || !traits_of(job.spec).takes_damping) {
    fail("shot records need survey.frequencies or survey.band, in Hz{}",
         band ? ""
              : "; these have no band in which neighbouring traces are alike, to choose one by");
  }
  const auto [lowest, coherent] = *band;
  const double highest = std::max(lowest, std::min(coherent, highest_on_grid(job)));
  v1::Survey& survey = *job.spec.mutable_survey();
  const double step = traits_of(job.spec).has_components ? kSurfaceWaveStep : kBandStep;
  for (const double hertz : steps_between(lowest, highest, step)) {
    const double rounded = in_three_figures(hertz);
    if (std::ranges::count(survey.frequencies(), rounded) == 0) survey.add_frequencies(rounded);
  }
  survey.add_remarks(
      fmt::format("the job has no band, so it fits {} to {}, where the records are strong and "
                  "coherent{}; survey.band changes that",
                  format_hertz(in_three_figures(lowest)), format_hertz(in_three_figures(highest)),
                  highest < coherent ? " and the grid is fine enough" : ""));
}

// A difference and its baseline must be damped alike, and only one of them may be shot records.
void choose_survey_damping(const Records& records, v1::JobSpec& spec) {
  v1::Survey& survey = *spec.mutable_survey();
  if (spec.method().has_damping()) return survey.add_damping(spec.method().damping());
  if (survey.has_baseline_data()) return;
  const std::vector<double> damping =
      choose_damping(records, {survey.frequencies().begin(), survey.frequencies().end()});
  survey.mutable_damping()->Assign(damping.begin(), damping.end());
  if (damping.empty()) return;
  note(
      fmt::format("the records are still ringing when they end, so they are damped by {:g} to {:g} "
                  "per second; survey.damping changes that",
                  std::ranges::min(damping), std::ranges::max(damping)));
}

// A frequency that the survey lacks altogether is left for the server to refuse.
void add_stage_damping(const v1::Method& stage, const v1::Method& shared, Band& band) {
  if (!stage.has_damping() && !shared.has_damping()) return;
  const double damping = (stage.has_damping() ? stage : shared).damping();
  const auto& wanted = (stage.frequencies().empty() ? shared : stage).frequencies();
  for (const double hertz : std::vector(band.frequencies)) {
    const auto is_this = [&](double other) { return std::abs(other - hertz) <= 1e-9 * hertz; };
    bool is_needed = wanted.empty() || std::ranges::any_of(wanted, is_this);
    for (std::size_t i = 0; i < band.frequencies.size(); ++i)
      is_needed = is_needed && !(band.frequencies[i] == hertz && band.damping[i] == damping);
    if (!is_needed) continue;
    band.frequencies.push_back(hertz);
    band.damping.push_back(damping);
  }
}

}  // namespace

std::vector<double> frequencies_in(const google::protobuf::RepeatedField<double>& band) {
  if (band.size() != 2 || !(band[0] > 0 && band[0] <= band[1] && band[1] <= 1e6 * band[0]))
    fail("survey.band: give [lowest, highest] in Hz");
  return steps_between(band[0], band[1], kBandStep);
}

Band complete_band(const Records& records, LoadedJob& job) {
  v1::Survey& survey = *job.spec.mutable_survey();
  const bool takes_damping = traits_of(job.spec).takes_damping;
  if (survey.frequencies().empty()) choose_frequencies(records, job);
  if (survey.damping().empty() && takes_damping) choose_survey_damping(records, job.spec);
  Band band{{survey.frequencies().begin(), survey.frequencies().end()},
            {survey.damping().begin(), survey.damping().end()}};
  const std::size_t count = band.frequencies.size();
  if (band.damping.size() <= 1)
    band.damping.resize(count, band.damping.empty() ? 0 : band.damping.front());
  if (band.damping.size() != count || !takes_damping) return band;
  if (job.spec.stages().empty()) add_stage_damping({}, job.spec.method(), band);
  for (const v1::Method& stage : job.spec.stages())
    add_stage_damping(stage, job.spec.method(), band);
  if (band.frequencies.size() == count) return band;
  survey.mutable_frequencies()->Assign(band.frequencies.begin(), band.frequencies.end());
  survey.mutable_damping()->Assign(band.damping.begin(), band.damping.end());
  return band;
}

}  // namespace pdeinv::client
