#pragma once

#include "core/setup/setting.h"
#include "core/time/evolution.h"

namespace pdeinv::setup {

// The keys of a survey in the time domain.
class TraceReader {
 public:
  // Checks keys and shapes, and fills in `samples`.
  TraceReader(const SettingInputs& inputs, Index shots, Index receivers);

  const Sampling& sampling() const { return sampling_; }
  Shape shape() const { return {shots_, receivers_, sampling_.samples}; }

  // A column for each shot, or one for all; none if the job gives no wavelet.
  const Eigen::MatrixXd& wavelets() const { return wavelets_; }

  // Of the wavelet or, without one, of some of the data.
  double highest_frequency() const;

  Traces data(Index shot) const;  // With NaN where nothing was recorded.

  // Receivers × shots; zero where nothing was recorded. Refuses data that cannot be fitted.
  Eigen::MatrixXd weights() const;

 private:
  const SurveyKeys& survey_;
  Index shots_;
  Index receivers_;
  Sampling sampling_;
  Eigen::MatrixXd wavelets_;
};

}  // namespace pdeinv::setup
