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
  std::vector<Method> follow_recipe(const Job& job, const ProblemScales& scales) const override;
  std::vector<std::string> review_data(const InverseProblem& problem, const Stage& first,
                                       Context& context) const override;
  Remedies remedies() const override;

 protected:
  using AllFrequencies = std::vector<std::shared_ptr<const Physics>>;

  SourceEstimation default_estimation(const Method& given) const override;
  double highest_frequency(const Stage& stage) const override;

  std::vector<Frequency> frequencies() const { return damped_frequencies(inputs_.job.survey); }
  // `workload` with the survey's counts.
  Workload with_stations(Workload workload) const;
};

}  // namespace pdeinv::setup
