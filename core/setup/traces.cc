#include "core/setup/traces.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/inversion/transient_data_term.h"
#include "core/setup/reject.h"
#include "core/time/mapped_evolution.h"

namespace pdeinv::setup {
namespace {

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
  explicit TraceObservations(TimeDomain domain)
      : domain_(std::move(domain)), traces_(domain_.traces) {}

  CostModel cost_model() const override { return CostModel::of_time_stepping(); }

  void describe(ProblemScales& scales) const override {
    describe_stations(domain_.stations, domain_.model.grid(), scales);
    scales.highest_frequency = domain_.highest_frequency;
    scales.knows_sources = traces_.wavelets().size() > 0;
  }

  Index check_data(const std::vector<Method>& /*stages*/) override {
    weights();
    return 1;
  }

  // Each key is added to those before it, so that the one at fault can be named.
  void check_selection(const Stage& stage, const std::string& path) const override {
    const TraceSelection& all = stage.selection;
    const Eigen::MatrixXd offsets = offsets_of(domain_.stations);
    TraceSelection some;
    const auto require_data = [&](bool is_set, const char* key) {
      if (!is_set || keeps_data(some, offsets)) return;
      reject(path + "." + key,
             "leaves none of the recorded data to fit; the traces run from {:g} to {:g} s, and the "
             "offsets from {:g} to {:g} m",
             traces_.sampling().time(0), traces_.sampling().time(traces_.sampling().samples - 1),
             offsets.size() > 0 ? offsets.minCoeff() : 0,
             offsets.size() > 0 ? offsets.maxCoeff() : 0);
    };
    require_data((some.min_offset = all.min_offset) > 0, "min_offset");
    require_data(std::isfinite(some.max_offset = all.max_offset), "max_offset");
    require_data((some.mute_before = all.mute_before).has_value(), "mute_before");
    require_data((some.mute_after = all.mute_after).has_value(), "mute_after");
    require_data((some.band.high = all.band.high) > 0, "low_pass");
    require_data((some.band.low = all.band.low) > 0, "high_pass");
  }

  std::shared_ptr<const DataTerm> load(const std::vector<Stage>& /*stages*/,
                                       Context& /*context*/) override {
    auto survey = std::make_shared<TraceSurvey>(without_data());
    survey->weights = weights();
    for (Index shot = 0; shot < survey->shots(); ++shot) survey->data.push_back(recorded(shot));
    return loaded_ = std::make_shared<TransientDataTerm>(std::move(survey));
  }

  Outputs simulate(Context& context) override {
    const TraceSurvey survey = without_data();
    const Vector m = point_for(survey);
    Outputs outputs{
        traces_output("data", traces_.shape(), TraceFit(survey, {}, {}, context).predict(m))};
    for (const char* name : {"sources", "receivers"}) {
      for (Output& stations : recall(name)) outputs.push_back(std::move(stations));
    }
    return outputs;
  }

  LinearModelling linearize(Context& context) override {
    const TraceSurvey& survey = linearized_.emplace(without_data());
    return LinearModelling::of(TraceFit(survey, {}, {}, context).jacobian(point_for(survey)));
  }

  Outputs predict(std::span<const Stage> stages, const RunState& state,
                  Context& context) const override {
    const Stage& stage = stages.back();
    const Vector& m = state.model;
    const Eigen::MatrixXd wavelets = loaded_->wavelets(stage, m, context);
    Outputs outputs{
        traces_output("predicted", traces_.shape(), loaded_->predict(wavelets, m, context))};
    if (wavelets.size() > 0) outputs.push_back(table_output("wavelets", "", wavelets.transpose()));
    return outputs;
  }

  Outputs recall(const std::string& name) const override {
    if (name != "observed") return recall_stations(domain_.stations, name);
    return {
        traces_output(name, traces_.shape(), [this](Index shot) { return traces_.data(shot); })};
  }

 private:
  // They are read once, since that goes through all the data.
  const Eigen::MatrixXd& weights() const {
    if (weights_.size() == 0) weights_ = traces_.weights();
    return weights_;
  }

  double taper_seconds() const {
    return domain_.highest_frequency > 0 ? 1 / domain_.highest_frequency
                                         : 4 * traces_.sampling().interval;
  }

  // The tapers of the mutes do not count, and nor does what is no larger than roundoff in a file.
  bool keeps_data(const TraceSelection& selection, const Eigen::MatrixXd& offsets) const {
    constexpr double kLeastShare = 1e-6;
    const TraceSurvey survey{.sampling = traces_.sampling(),
                             .weights = weights(),
                             .offsets = offsets,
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

  // A shot's traces, with zeros where nothing was recorded.
  Traces recorded(Index shot) const {
    const Traces given = traces_.data(shot);
    return given.array().isNaN().select(0, given);
  }

  Vector point_for(const TraceSurvey& survey) const {
    return domain_.model.point([&](const Vector& x) { return survey.evolution->admits(x); });
  }

  TraceSurvey without_data() const {
    return {.evolution = make_mapped_evolution(domain_.make_evolution(),
                                               parameter_values_map(domain_.model.space())),
            .sampling = traces_.sampling(),
            .wavelets = traces_.wavelets().size() > 0 ? traces_.wavelets()
                                                      : Eigen::MatrixXd(domain_.default_wavelet),
            .weights = Eigen::MatrixXd::Ones(traces_.shape()[1], traces_.shape()[0]),
            .offsets = offsets_of(domain_.stations),
            .taper_seconds = taper_seconds()};
  }

  TimeDomain domain_;
  const TraceReader& traces_;
  mutable Eigen::MatrixXd weights_;
  std::shared_ptr<const TransientDataTerm> loaded_;
  std::optional<TraceSurvey> linearized_;
};

}  // namespace

std::unique_ptr<Observations> observe_traces(TimeDomain domain) {
  return std::make_unique<TraceObservations>(std::move(domain));
}

Method time_stepping_defaults(const Method& given, const ProblemScales& scales,
                              const MethodDefaults& numbers) {
  Method defaults{.lambda = numbers.time_lambda};
  defaults.data_cg_tolerance = numbers.time_data_cg_tolerance;
  const double highest = given.low_pass.value_or(scales.highest_frequency);
  if (given.has_penalty_weight() && highest > 0)
    defaults.high_pass = numbers.time_high_pass * highest;
  return defaults;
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

}  // namespace pdeinv::setup
