#include "core/setup/waves/spectral_setting.h"

#include <algorithm>
#include <mutex>

#include "core/formulation/propagator.h"
#include "core/setup/pairing.h"
#include "core/setup/reject.h"
#include "core/setup/spectra.h"
#include "core/setup/waves/amplitude_review.h"
#include "core/setup/waves/coverage.h"
#include "core/setup/waves/data_review.h"
#include "core/setup/waves/gathers.h"
#include "core/setup/waves/recipes.h"
#include "core/setup/waves/spreading.h"

namespace pdeinv::setup {

std::unique_ptr<Observations> SpectralWaveSetting::observe() const {
  if (inputs_.job.survey.spreading == Spreading::kLine && grid().axes() == 3)
    reject("survey.spreading", "is line, and sources in 3D are points; leave it out");
  if (inputs_.has_data) check_gathers(inputs_.job.survey, stations_);
  return observe_spectra(
      inputs_, *this, &stations_,
      [this](const auto& space) { return make_physics(space, frequencies()); }, survey_keys());
}

Data SpectralWaveSetting::spreading(Frequency frequency) const {
  if (inputs_.job.survey.spreading != Spreading::kPoint || grid().axes() == 3) return {};
  return point_over_line(offsets_of(&stations_), frequency,
                         typical_speed(model_.space()->initial()), stations_.components().empty());
}

std::vector<Method> SpectralWaveSetting::follow_recipe(const Job& job,
                                                       const ProblemScales& scales) const {
  Method keys = job.method;
  if (!defaults_.adapts_to_data) return recipe_stages(keys, scales);
  if (!keys.misfit) keys.misfit = choose_misfit(scales);
  std::vector<Method> stages = recipe_stages(keys, scales);
  RecipeBuilder(keys, scales, defaults_).close_by_validation(recipe_frequencies(job), stages);
  return stages;
}

std::vector<Method> SpectralWaveSetting::recipe_stages(const Method& keys,
                                                       const ProblemScales& scales) const {
  const RecipeBuilder builder(keys, scales, defaults_);
  const std::vector<double> rising = recipe_frequencies(inputs_.job);
  return inputs_.job.recipe == Recipe::kPoorStart ? builder.poor_start(rising)
                                                  : builder.sweep(rising);
}

std::optional<Misfit> SpectralWaveSetting::choose_misfit(const ProblemScales& scales) const {
  constexpr std::size_t kReviewedFrequencies = 6;
  Job& job = inputs_.job;
  std::optional<Amplitudes>& amplitudes = job.survey.amplitudes;
  if (!may_fit_phase(job.method, scales)) {
    if (amplitudes == Amplitudes::kUntrusted)
      inputs_.warn(
          "survey.amplitudes is untrusted, but they are fitted all the same, since the job's other "
          "keys rule out method.misfit phase");
    return std::nullopt;
  }
  if (!amplitudes && job.survey.spreading == Spreading::kPoint && grid().axes() == 2)
    amplitudes = Amplitudes::kUntrusted;
  if (amplitudes == Amplitudes::kUntrusted) return Misfit::kPhase;
  const SurveySample sample(job, stations_, kReviewedFrequencies);
  if (const auto doubt = amplitudes ? std::nullopt : find_amplitude_fault(sample)) {
    amplitudes = Amplitudes::kUntrusted;
    inputs_.warn(*doubt + ", so only phases are fitted; survey.amplitudes changes that");
    return Misfit::kPhase;
  }
  const auto loud = find_loud_traces(sample);
  if (!loud) return std::nullopt;
  inputs_.warn(*loud + ", so large residuals count less; method.misfit changes that");
  return Misfit::kStudentT;
}

std::vector<std::string> SpectralWaveSetting::review_data(const InverseProblem& problem,
                                                          const Stage& first,
                                                          Context& context) const {
  const Stage at_all_offsets{.experiments = {first.experiments.front()},
                             .precision = first.precision,
                             .condenses = first.condenses};
  const Vector m = problem.space->initial();
  // Nearer than this, no grid or mesh has the right amplitude.
  const double wavelength = typical_speed(m) / highest_frequency(at_all_offsets);
  const bool may_be_points = grid().axes() == 2 && !inputs_.job.survey.spreading;
  return review_first_fit(*problem.data->experiments(at_all_offsets).front(), stations_, m,
                          may_be_points ? wavelength / 3 : INFINITY, context);
}

Outputs SpectralWaveSetting::illustrate(const InverseProblem& problem,
                                        std::span<const Stage> stages, const Vector& m,
                                        Context& context) const {
  if (grid().axes() != 2) return {};
  const Stage& last = stages.back();
  Outputs outputs =
      wave_coverage(problem, stages, m, typical_speed(m) / highest_frequency(last), context);
  const std::optional<GathersKeys>& gathers = inputs_.job.survey.gathers;
  if (!gathers) return outputs;
  std::mutex making;  // A setting fills its caches as it makes physics.
  const auto simulate = [&](Frequency frequency, const std::vector<Index>& shots) {
    std::shared_ptr<const Physics> physics;
    Data factors;
    {
      const std::scoped_lock lock(making);
      run_isolated([&] { physics = make_physics(problem.space, {frequency}).front(); });
      factors = spreading(frequency);
    }
    Factorizer factorizer(context, *physics);
    const Data data =
        Propagator(*physics, m, factorizer)
            .record(source_fields(physics->layout().sources,
                                  Eigen::VectorXcd::Ones(physics->source_count()), shots));
    return factors.size() == 0 ? data : Data(data.cwiseProduct(factors(Eigen::all, shots)));
  };
  for (Output& output : model_gathers(*gathers, stations_, last.selection, simulate))
    outputs.push_back(std::move(output));
  return outputs;
}

Remedies SpectralWaveSetting::remedies() const {
  Remedies own = WaveSetting::remedies();
  own.for_a_poor_start = "lower frequencies, recipe poor_start";
  return own;
}

SourceEstimation SpectralWaveSetting::default_estimation(const Method& given) const {
  const bool is_shared = stations_.receiver_count() < defaults_.least_traces_to_weigh ||
                         given.shot_sampling == ShotSampling::kEncoded;
  return is_shared ? SourceEstimation::kPerFrequency : SourceEstimation::kPerShot;
}

double SpectralWaveSetting::highest_frequency(const Stage& stage) const {
  double hertz = 0;
  for (const int index : stage.experiments)
    hertz = std::max(hertz, inputs_.job.survey.frequencies[index]);
  return hertz;
}

Workload SpectralWaveSetting::with_stations(Workload workload) const {
  workload.sources = static_cast<double>(stations_.source_count());
  workload.receivers = static_cast<double>(stations_.receiver_count());
  return workload;
}

}  // namespace pdeinv::setup
