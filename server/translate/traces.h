#pragma once

#include "core/formulation/trace_survey.h"
#include "core/time/replay.h"
#include "server/translate/setting.h"

namespace pdeinv::server {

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
  const v1::Survey& survey_;
  ArrayReader& arrays_;
  Index shots_;
  Index receivers_;
  Sampling sampling_;
  Eigen::MatrixXd wavelets_;
};

// What a time-domain setting tells its observations.
struct TimeDomain {
  const TraceReader& traces;
  std::function<std::shared_ptr<const Evolution>()> make_evolution;
  Vector default_wavelet;
  double highest_frequency = 0;    // Zero unless the PDE has waves.
  double least_model = -HUGE_VAL;  // That its time step is stable for.
};

// Real data [source, receiver, sample].
std::unique_ptr<Observations> observe_traces(const Observations::Inputs& inputs, TimeDomain domain);

// The bytes for each shot's stored fields: the job's key, or a share of the memory.
double stored_field_bytes(std::optional<double> given, const std::string& path,
                          const Replay::Sizes& sizes, const SettingInputs& inputs);

}  // namespace pdeinv::server
