#pragma once

#include <vector>

#include "core/setup/spectra_reader.h"
#include "core/setup/waves/wave_setting.h"

namespace pdeinv::setup {

// Waves that are solved for one frequency at a time.
class SpectralWaveSetting : public WaveSetting {
 public:
  using WaveSetting::WaveSetting;

  Abilities abilities() const override { return Abilities::of_steady_state(); }
  std::unique_ptr<Observations> observe() const final;
  Data spreading(Frequency frequency) const final;
  std::vector<Method> follow_recipe(const Job& job, const ProblemScales& scales) const override;
  std::vector<std::string> review_data(const InverseProblem& problem, const Stage& first,
                                       Context& context) const override;
  Outputs illustrate(const InverseProblem& problem, std::span<const Stage> stages, const Vector& m,
                     Context& context) const final;
  Remedies remedies() const override;

 protected:
  using AllFrequencies = std::vector<std::shared_ptr<const Physics>>;

  // The PDE at each of these frequencies, as a function of the space's vector.
  virtual AllFrequencies make_physics(const std::shared_ptr<const ParameterSpace>& space,
                                      const std::vector<Frequency>& frequencies) const = 0;
  // Those keys of the survey that it takes, beyond what any PDE in the frequency domain does.
  virtual std::vector<std::string> survey_keys() const {
    return {"topography", "damping", "spreading", "amplitudes", "gathers"};
  }

  // The stages of the job's recipe, short of cross-validation, with these keys for the user's.
  virtual std::vector<Method> recipe_stages(const Method& keys, const ProblemScales& scales) const;

  SourceEstimation default_estimation(const Method& given) const override;
  double highest_frequency(const Stage& stage) const override;

  std::vector<Frequency> frequencies() const { return damped_frequencies(inputs_.job.survey); }
  // `workload` with the survey's counts.
  Workload with_stations(Workload workload) const;

 private:
  // The misfit that the data call for, if that is not least squares and the user's keys allow it.
  std::optional<Misfit> choose_misfit(const ProblemScales& scales) const;
};

}  // namespace pdeinv::setup
