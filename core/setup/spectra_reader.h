#pragma once

#include <functional>

#include "core/physics/frequency.h"
#include "core/setup/job.h"

namespace pdeinv::setup {

// Refuses invalid frequencies or damping.
void check_frequencies(const SurveyKeys& survey);

// The survey's frequencies, each with its damping.
std::vector<Frequency> damped_frequencies(const SurveyKeys& survey);

// The data and weights of a survey in the frequency domain.
class SpectraReader {
 public:
  // Checks their shapes against [frequency, source, receiver].
  SpectraReader(const SurveyKeys& survey, Shape shape);

  // Receivers × sources, at one frequency.
  Data data(int frequency) const;
  Eigen::MatrixXd weights(int frequency) const;

  // Empty if the survey has none.
  Data baseline_data(int frequency) const;

  // How many distinct columns of weights a frequency has, with zero for what was not recorded.
  // Refuses data that cannot be fitted.
  // `wanted` says which traces a stage uses.
  Index count_source_groups(int frequency,
                            const std::function<bool(Index receiver, Index source)>& wanted) const;

 private:
  Eigen::VectorXcd shot_data(Index frequency, Index source) const;
  Vector shot_weights(Index frequency, Index source) const;

  const SurveyKeys& survey_;
  Shape shape_;
  Shape weights_shape_{1, 1, 1};
};

}  // namespace pdeinv::setup
