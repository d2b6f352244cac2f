#pragma once

#include <vector>

#include "server/translate/arrays.h"

namespace pdeinv::server {

// Refuses the keys of a survey that its PDE has no use for.
void refuse_other_keys(const v1::Survey& survey, const std::vector<std::string>& keys);

void check_frequencies(const v1::Survey& survey);

// The data and weights of a survey.
class SurveyReader {
 public:
  // Checks their shapes against [frequency, source, receiver].
  SurveyReader(const v1::Survey& survey, Shape shape, ArrayReader& arrays);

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

  const v1::Survey& survey_;
  Shape shape_;
  Shape weights_shape_{1, 1, 1};
  ArrayReader& arrays_;
};

}  // namespace pdeinv::server
