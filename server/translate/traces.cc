#include "server/translate/traces.h"

#include "common/text.h"
#include "server/error.h"
#include "server/translate/survey.h"

namespace pdeinv::server {
namespace {

constexpr int kMaxSamples = 10'000'000;

Sampling read_sampling(v1::Survey& survey) {
  if (!survey.has_samples() && survey.data().shape_size() == 3) {
    survey.set_samples(
        static_cast<int>(std::clamp<std::int64_t>(survey.data().shape(2), 0, INT32_MAX)));
  }
  if (survey.samples() < 2 || survey.samples() > kMaxSamples) {
    reject("survey.samples",
           "is {}; give from 2 to {}, or data of shape [source, receiver, sample]",
           survey.samples(), kMaxSamples);
  }
  if (!(survey.sample_interval() > 1e-30 && survey.sample_interval() < 1e30)) {
    reject("survey.sample_interval", "is {}; give the seconds between samples",
           survey.sample_interval());
  }
  const Sampling sampling{survey.samples(), survey.sample_interval(), survey.delay()};
  if (!(sampling.time(sampling.samples - 1) > 0) || std::isinf(survey.delay())) {
    reject("survey.delay", "is {} s, so the traces end before the shot", survey.delay());
  }
  return sampling;
}

Eigen::MatrixXd read_wavelets(const v1::Survey& survey, const Sampling& sampling, Index shots,
                              ArrayReader& arrays) {
  if (survey.has_peak_frequency()) {
    if (survey.has_wavelet()) reject("survey.peak_frequency", "give either this or survey.wavelet");
    const double most = 0.1 / sampling.interval;
    const double least = 3 / sampling.interval / static_cast<double>(sampling.samples);
    if (least > most)
      reject("survey.samples", "is {}; a wavelet needs at least 30", sampling.samples);
    if (!(survey.peak_frequency() >= least && survey.peak_frequency() <= most)) {
      reject("survey.peak_frequency",
             "is {} Hz; these samples hold a wavelet of {:.4g} to {:.4g} Hz",
             survey.peak_frequency(), least, most);
    }
    return ricker(survey.peak_frequency(), sampling);
  }
  if (!survey.has_wavelet()) return {};
  const v1::Array& array = survey.wavelet();
  check_content(array, "survey.wavelet");
  check_real(array, "survey.wavelet");
  Shape shape = array.has_value() ? Shape{sampling.samples} : shape_of(array);
  if (shape.size() == 2 && shape[1] == 1) shape.pop_back();  // A text file's one column.
  if (shape.size() == 1) shape.insert(shape.begin(), 1);
  if (shape.size() != 2 || (shape[0] != 1 && shape[0] != shots) || shape[1] < 1 ||
      shape[1] > sampling.samples) {
    reject("survey.wavelet", "has shape {}; give up to {} samples, once or for each of {} sources",
           format_shape(shape_of(array)), sampling.samples, shots);
  }
  if (!array.has_value()) arrays.numbers(array, "survey.wavelet");
  Eigen::MatrixXd wavelets = Eigen::MatrixXd::Zero(sampling.samples, shape[0]);
  wavelets.topRows(shape[1]) = arrays.finite_vector(array, "survey.wavelet", shape[0] * shape[1])
                                   .reshaped(shape[1], shape[0]);
  return wavelets;
}

Output traces_output(std::string name, const Shape& shape, std::function<Traces(Index)> shot) {
  return {.name = std::move(name),
          .shape = shape,
          .parts = shape[0],
          .part = [shot = std::move(shot)](Index i) -> Vector { return shot(i).reshaped(); }};
}

Output traces_output(std::string name, const Shape& shape, std::vector<Traces> shots) {
  return traces_output(std::move(name), shape,
                       [held = std::make_shared<std::vector<Traces>>(std::move(shots))](Index i) {
                         return (*held)[i];
                       });
}

class TraceObservations final : public Observations {
 public:
  TraceObservations(const Inputs& inputs, TimeDomain domain)
      : in_(inputs), domain_(std::move(domain)), traces_(domain_.traces) {}

  void describe(ProblemScales& scales) const override {
    describe_stations(in_.setting, in_.arrays, scales);
    scales.highest_frequency = domain_.highest_frequency;
    scales.is_calibrated = traces_.wavelets().size() > 0;
  }

  Index check_data(const std::vector<v1::Method>& /*stages*/) override {
    weights_ = traces_.weights();
    return 1;
  }

  // Each key is added to those before it, so that the one at fault can be named.
  void check_selection(const Stage& stage, const std::string& path) const override {
    const TraceSelection& all = stage.selection;
    TraceSelection some;
    const auto require_data = [&](bool is_set, const char* key) {
      if (!is_set || keeps_data(some)) return;
      reject(path + "." + key,
             "leaves none of the recorded data to fit; the traces run from {:g} to {:g} s, and the "
             "offsets from {:g} to {:g} m",
             traces_.sampling().time(0), traces_.sampling().time(traces_.sampling().samples - 1),
             offsets().size() > 0 ? offsets().minCoeff() : 0,
             offsets().size() > 0 ? offsets().maxCoeff() : 0);
    };
    require_data((some.min_offset = all.min_offset) > 0, "min_offset");
    require_data(std::isfinite(some.max_offset = all.max_offset), "max_offset");
    require_data((some.mute_before = all.mute_before).has_value(), "mute_before");
    require_data((some.mute_after = all.mute_after).has_value(), "mute_after");
    require_data((some.band.high = all.band.high) > 0, "low_pass");
    require_data((some.band.low = all.band.low) > 0, "high_pass");
  }

  void load(Problem& problem, const std::vector<Stage>& /*stages*/, Context& /*context*/) override {
    auto survey = std::make_shared<TraceSurvey>(without_data());
    survey->weights = weights_.size() > 0 ? weights_ : traces_.weights();
    for (Index shot = 0; shot < survey->shots(); ++shot) survey->data.push_back(recorded(shot));
    problem.traces = std::move(survey);
    if (std::isinf(domain_.least_model)) return;
    Box& box = problem.box;
    if (box.lower.size() == 0)
      box = {Vector::Zero(problem.prior.size()), Vector::Constant(problem.prior.size(), INFINITY)};
    box.lower = box.lower.cwiseMax(domain_.least_model).cwiseMin(box.upper);
  }

  Outputs simulate(const Vector& m, Context& context) override {
    const TraceSurvey survey = without_data();
    Outputs outputs{
        traces_output("data", traces_.shape(), TraceFit(survey, {}, {}, context).predict(m))};
    for (const char* name : {"sources", "receivers"}) {
      for (Output& stations : recall(name)) outputs.push_back(std::move(stations));
    }
    return outputs;
  }

  Outputs predict(const Problem& problem, const Stage& stage, const Vector& m,
                  Context& context) const override {
    const Eigen::MatrixXd wavelets = stage_wavelets(problem, stage, m, context);
    Outputs outputs{traces_output("predicted", traces_.shape(),
                                  TraceFit(*problem.traces, {}, wavelets, context).predict(m))};
    if (wavelets.size() > 0) outputs.push_back(table_output("wavelets", "", wavelets.transpose()));
    return outputs;
  }

  Outputs recall(const std::string& name) const override {
    if (name != "observed") return recall_stations(in_.setting, in_.arrays, name);
    return {
        traces_output(name, traces_.shape(), [this](Index shot) { return traces_.data(shot); })};
  }

 private:
  Eigen::MatrixXd offsets() const {
    return offsets_between(in_.setting.read_sources(in_.arrays),
                           in_.setting.read_receivers(in_.arrays));
  }

  double taper_seconds() const {
    return domain_.highest_frequency > 0 ? 1 / domain_.highest_frequency
                                         : 4 * traces_.sampling().interval;
  }

  // The tapers of the mutes do not count, and nor does what is no larger than roundoff in a file.
  bool keeps_data(const TraceSelection& selection) const {
    constexpr double kLeastShare = 1e-6;
    const TraceSurvey survey{.sampling = traces_.sampling(),
                             .weights = weights_,
                             .offsets = offsets(),
                             .taper_seconds = 1e-6 * traces_.sampling().interval};
    bool has_signal = false;
    for (Index shot = 0; shot < survey.shots(); ++shot) {
      const Traces given = recorded(shot);
      const double whole = select_traces(survey, {}, shot, given).norm();
      if (select_traces(survey, selection, shot, given).norm() > kLeastShare * whole) return true;
      has_signal = has_signal || whole > 0;
    }
    // Data that are all zero are no fault of the selection's.
    return !has_signal;
  }

  // Zero where nothing was recorded.
  Traces recorded(Index shot) const {
    const Traces given = traces_.data(shot);
    return given.array().isNaN().select(0, given);
  }

  TraceSurvey without_data() const {
    return {.evolution = domain_.make_evolution(),
            .sampling = traces_.sampling(),
            .wavelets = traces_.wavelets().size() > 0 ? traces_.wavelets()
                                                      : Eigen::MatrixXd(domain_.default_wavelet),
            .weights = Eigen::MatrixXd::Ones(traces_.shape()[1], traces_.shape()[0]),
            .offsets = offsets(),
            .taper_seconds = taper_seconds()};
  }

  Inputs in_;
  TimeDomain domain_;
  const TraceReader& traces_;
  Eigen::MatrixXd weights_;  // Read by check_data().
};

}  // namespace

TraceReader::TraceReader(const SettingInputs& inputs, Index shots, Index receivers)
    : survey_(*inputs.spec.mutable_survey()),
      arrays_(inputs.arrays),
      shots_(shots),
      receivers_(receivers) {
  refuse_other_keys(survey_, {"sources", "receivers", "data", "weights", "sample_interval",
                              "samples", "delay", "wavelet", "peak_frequency"});
  sampling_ = read_sampling(*inputs.spec.mutable_survey());
  wavelets_ = read_wavelets(survey_, sampling_, shots, arrays_);
  if (!inputs.has_data) return;
  check_shape(survey_.data(), "survey.data", shape(), "[source, receiver, sample]");
  check_real(survey_.data(), "survey.data");
  if (!survey_.has_weights()) return;
  check_shape(survey_.weights(), "survey.weights", {shots, receivers}, "[source, receiver]");
  check_real(survey_.weights(), "survey.weights");
}

Traces TraceReader::data(Index shot) const {
  const Index count = sampling_.samples * receivers_;
  return arrays_.complex_slice(survey_.data(), "survey.data", shot * count, count)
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
  if (survey_.has_weights())
    weights.reshaped() = arrays_.finite_vector(survey_.weights(), "survey.weights", weights.size());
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

std::unique_ptr<Observations> observe_traces(const Observations::Inputs& inputs,
                                             TimeDomain domain) {
  return std::make_unique<TraceObservations>(inputs, std::move(domain));
}

double stored_field_bytes(std::optional<double> given, const std::string& path,
                          const Replay::Sizes& sizes, const SettingInputs& inputs) {
  constexpr double kPlenty = 1 << 30;
  if (!given) return std::min(inputs.memory_bytes / inputs.threads / 3, kPlenty);
  if (!(*given >= Replay::least_bytes(sizes))) {
    reject(path, "is {}; this job needs at least {:.0f} bytes", *given,
           std::ceil(Replay::least_bytes(sizes)));
  }
  return *given;
}

}  // namespace pdeinv::server
