#include "core/setup/trace_reader.h"

#include <algorithm>
#include <cmath>

#include "core/setup/reject.h"
#include "core/time/signals.h"

namespace pdeinv::setup {
namespace {

constexpr int kMaxSamples = 10'000'000;

Sampling read_sampling(SurveyKeys& survey) {
  if (!survey.samples && survey.data.shape.size() == 3)
    survey.samples = static_cast<int>(std::clamp<std::int64_t>(survey.data.shape[2], 0, INT32_MAX));
  const int samples = survey.samples.value_or(0);
  const double interval = survey.sample_interval.value_or(0);
  if (samples < 2 || samples > kMaxSamples) {
    reject("survey.samples",
           "is {}; give from 2 to {}, or data of shape [source, receiver, sample]", samples,
           kMaxSamples);
  }
  if (!(interval > 1e-30 && interval < 1e30)) {
    reject("survey.sample_interval", "is {}; give the seconds between samples", interval);
  }
  const Sampling sampling{samples, interval, survey.delay};
  if (!(sampling.time(sampling.samples - 1) > 0) || std::isinf(survey.delay)) {
    reject("survey.delay", "is {} s, so the traces end before the shot", survey.delay);
  }
  return sampling;
}

Eigen::MatrixXd read_wavelets(const SurveyKeys& survey, const Sampling& sampling, Index shots) {
  if (survey.peak_frequency) {
    const double peak = *survey.peak_frequency;
    if (survey.wavelet.is_given())
      reject("survey.peak_frequency", "give either this or survey.wavelet");
    const double most = 0.1 / sampling.interval;
    const double least = 3 / sampling.interval / static_cast<double>(sampling.samples);
    if (least > most)
      reject("survey.samples", "is {}; a wavelet needs at least 30", sampling.samples);
    if (!(peak >= least && peak <= most)) {
      reject("survey.peak_frequency",
             "is {} Hz; these samples hold a wavelet of {:.4g} to {:.4g} Hz", peak, least, most);
    }
    return ricker(peak, sampling);
  }
  if (!survey.wavelet.is_given()) return {};
  const Array& array = survey.wavelet;
  check_content(array, "survey.wavelet");
  check_real(array, "survey.wavelet");
  Shape shape = array.value ? Shape{sampling.samples} : array.shape;
  if (shape.size() == 2 && shape[1] == 1) shape.pop_back();  // A text file's one column.
  if (shape.size() == 1) shape.insert(shape.begin(), 1);
  if (shape.size() != 2 || (shape[0] != 1 && shape[0] != shots) || shape[1] < 1 ||
      shape[1] > sampling.samples) {
    reject("survey.wavelet", "has shape {}; give up to {} samples, once or for each of {} sources",
           format_shape(array.shape), sampling.samples, shots);
  }
  if (!array.value) read_numbers(array, "survey.wavelet");
  Eigen::MatrixXd wavelets = Eigen::MatrixXd::Zero(sampling.samples, shape[0]);
  wavelets.topRows(shape[1]) =
      read_finite_vector(array, "survey.wavelet", shape[0] * shape[1]).reshaped(shape[1], shape[0]);
  return wavelets;
}

}  // namespace

TraceReader::TraceReader(const SettingInputs& inputs, Index shots, Index receivers)
    : survey_(inputs.job.survey), shots_(shots), receivers_(receivers) {
  refuse_other_keys(inputs.job, {"sources", "receivers", "data", "weights", "sample_interval",
                                 "samples", "delay", "wavelet", "peak_frequency"});
  sampling_ = read_sampling(inputs.job.survey);
  wavelets_ = read_wavelets(survey_, sampling_, shots);
  if (!inputs.has_data) return;
  check_shape(survey_.data, "survey.data", shape(), "[source, receiver, sample]");
  check_real(survey_.data, "survey.data");
  if (!survey_.weights.is_given()) return;
  check_shape(survey_.weights, "survey.weights", {shots, receivers}, "[source, receiver]");
  check_real(survey_.weights, "survey.weights");
}

Traces TraceReader::data(Index shot) const {
  const Index count = sampling_.samples * receivers_;
  return read_complex_slice(survey_.data, "survey.data", shot * count, count)
      .real()
      .reshaped(sampling_.samples, receivers_);
}

double TraceReader::highest_frequency() const {
  Traces some = wavelets_;
  for (Index shot = 0; some.isZero(0) && wavelets_.size() == 0 && shot < shots_; ++shot) {
    const Traces given = data((shot + shots_ / 2) % shots_);
    some = given.array().isFinite().select(given, 0);
  }
  if (some.isZero(0))
    reject(wavelets_.size() > 0 ? "survey.wavelet" : "survey.data", "is all zero or NaN");
  return pdeinv::highest_frequency(some, sampling_.interval);
}

Eigen::MatrixXd TraceReader::weights() const {
  Eigen::MatrixXd weights = Eigen::MatrixXd::Ones(receivers_, shots_);
  if (survey_.weights.is_given())
    weights.reshaped() = read_finite_vector(survey_.weights, "survey.weights", weights.size());
  if (weights.minCoeff() < 0)
    reject("survey.weights", "is {} somewhere; none may be negative", weights.minCoeff());
  for (Index shot = 0; shot < shots_; ++shot) {
    const Traces given = data(shot);
    for (Index receiver = 0; receiver < receivers_; ++receiver) {
      if (given.col(receiver).allFinite()) continue;
      if (!given.col(receiver).array().isNaN().all()) {
        reject("survey.data",
               "trace [{}, {}] is partly not finite; make all of it NaN to leave it out", shot,
               receiver);
      }
      weights(receiver, shot) = 0;
    }
  }
  if (weights.isZero(0)) reject("survey.data", "is all NaN, or else without weight");
  return weights;
}

}  // namespace pdeinv::setup
