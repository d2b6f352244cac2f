#include "core/setup/spectra.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <tuple>
#include <utility>

#include "core/formulation/simulation.h"
#include "core/formulation/steady_jacobian.h"
#include "core/formulation/weighted_jacobian.h"
#include "core/inversion/comparison.h"
#include "core/inversion/receiver_weights.h"
#include "core/inversion/steady_data_term.h"
#include "core/physics/mapped_physics.h"
#include "core/setup/balance.h"
#include "core/setup/hold_out.h"
#include "core/setup/reject.h"
#include "core/setup/shortcuts.h"
#include "core/setup/spectra_reader.h"

namespace pdeinv::setup {
namespace {

class SpectraObservations final : public Observations {
 public:
  SpectraObservations(const SettingInputs& inputs, const Setting& setting, const Stations* stations,
                      MakePhysics make_physics)
      : survey_(inputs.job.survey),
        setting_(setting),
        model_(setting.model()),
        stations_(stations),
        make_physics_(std::move(make_physics)),
        identity_(inputs.identity) {
    check_frequencies(survey_);
    const Workload workload = setting.workload();
    shape_ = {std::ssize(survey_.frequencies), static_cast<Index>(workload.sources),
              static_cast<Index>(workload.receivers)};
    if (!inputs.has_data) return;
    if (survey_.baseline_data.is_given() && !model_.has_baseline())
      reject("survey.baseline_data", "needs survey.baseline, the model they were measured in");
    data_.emplace(survey_, shape_);
    held_out_ = complete_hold_out(inputs.job.survey, shape_[1]);
  }

  CostModel cost_model() const override { return CostModel::of_steady_state(); }

  void describe(ProblemScales& scales) const override {
    describe_stations(stations_, model_.grid(), scales);
    scales.fitted_shots = shape_[1] - std::ssize(held_out_);
    scales.has_baseline = model_.has_baseline();
    if (model_.has_baseline()) model_.baseline_space();
    // A difference is nearly linear in the change, so the phase of an estimated weight would turn
    // speed into loss.
    scales.knows_sources =
        survey_.baseline_data.is_given() || (model_.has_baseline() && model_.inverted_count() > 1);
  }

  Index check_data(const std::vector<Method>& stages) override {
    std::set<std::tuple<int, double, double>> used;
    for (const Method& method : stages) {
      for (const double hertz : method.frequencies) {
        used.emplace(find_frequency(damped_frequencies(survey_), hertz, method.damping),
                     method.min_offset.value_or(0), method.max_offset.value_or(INFINITY));
      }
    }
    const Positions sources = stations_ == nullptr ? Positions() : stations_->sources();
    const Positions receivers = stations_ == nullptr ? Positions() : stations_->receivers();
    Eigen::ArrayX<bool> is_held_out = Eigen::ArrayX<bool>::Zero(shape_[1]);
    is_held_out(held_out_) = true;
    Index groups = 1;
    for (const auto& [frequency, least, most] : used) {
      const auto wanted = [&, low = least, high = most](Index receiver, Index source) {
        if (is_held_out[source]) return false;
        if (sources.size() == 0 || (low == 0 && std::isinf(high))) return true;
        const double offset = (receivers.row(receiver) - sources.row(source)).norm();
        return offset >= low && offset <= high;
      };
      groups = std::max(groups, data_->count_source_groups(frequency, wanted));
      data_->baseline_data(frequency);
    }
    return survey_.balance == Balance::kOffsets ? shape_[1] : groups;
  }

  std::shared_ptr<const DataTerm> load(const std::vector<Stage>& stages,
                                       Context& context) override {
    const AllPhysics all = make_physics_(model_.space());
    SteadyDataTerm::Shortcuts shortcuts =
        make_shortcuts(setting_, identity_, all, damped_frequencies(survey_), stages, context);
    std::vector<Data> in_baseline =
        can_condense_baseline(shortcuts, model_)
            ? pdeinv::simulate(shortcuts.condensed, model_.baseline_space()->initial(), context)
            : simulate_baseline(context);
    const bool fits_phase = std::ranges::count(stages, Misfit::kPhase, &Stage::misfit) > 0;
    Experiments experiments;
    for (const auto& physics : all) {
      const auto i = static_cast<int>(experiments.size());
      auto experiment =
          std::make_shared<Experiment>(physics, as_modelled(data_->data(i), i), data_->weights(i));
      if (!in_baseline.empty())
        set_baseline(*experiment, std::move(in_baseline[i]),
                     as_modelled(data_->baseline_data(i), i));
      if (fits_phase) experiment->phase_weights = experiment->weights;
      // Given weights are in the inverse unit of the data as they were recorded.
      if (survey_.weights.is_given())
        experiment->weights = as_recorded(experiment->weights.cast<Complex>(), i).cwiseAbs();
      balance_weights(survey_.balance.value_or(Balance::kNone), stations_, held_out_, *experiment);
      experiments.push_back(std::move(experiment));
    }
    const bool needs_offsets = std::ranges::any_of(stages, &Stage::limits_offsets);
    return loaded_ = std::make_shared<SteadyDataTerm>(
               std::move(experiments), offsets_of(needs_offsets ? stations_ : nullptr), held_out_,
               std::move(shortcuts));
  }

  Outputs simulate(Context& context) override {
    const AllPhysics all = make_physics_(model_.space());
    std::vector<Data> data = pdeinv::simulate(all, point_for(all), context);
    const std::vector<Data> in_baseline = simulate_baseline(context);
    for (std::size_t i = 0; i < in_baseline.size(); ++i) data[i] -= in_baseline[i];
    for (int i = 0; i < shape_[0]; ++i) data[i] = as_recorded(std::move(data[i]), i);
    return {complex_output("data", shape_, std::move(data))};
  }

  LinearModelling linearize(Context& context) override {
    const AllPhysics all = make_physics_(model_.space());
    std::vector<WeightedJacobian::Band> bands;
    bands.reserve(all.size());
    for (int i = 0; i < shape_[0]; ++i)
      bands.push_back({as_recorded(Data::Ones(shape_[2], shape_[1]), i)});
    return LinearModelling::of(std::make_shared<WeightedJacobian>(
        std::make_shared<SteadyJacobian>(all, point_for(all), Precision::kDouble, false, context),
        std::move(bands)));
  }

  // With the weights of sources and receivers that fit best.
  Outputs predict(std::span<const Stage> stages, const RunState& state,
                  Context& context) const override {
    const Stage& stage = stages.back();
    const Vector& m = state.model;
    Stage whole{.experiments = std::vector<int>(shape_[0]),
                .precision = reported_precision(stage),
                .condenses = stage.condenses};
    std::iota(whole.experiments.begin(), whole.experiments.end(), 0);
    std::vector<Data> data = predict_data(loaded_->experiments(whole), m, context);
    Data sources(shape_[1], shape_[0]);
    Data receivers(shape_[2], shape_[0]);
    for (int i = 0; i < shape_[0]; ++i) {
      receivers.col(i) = estimate_receiver_weights(*loaded_->experiment(stage, i), data[i], stage);
      const Experiment experiment =
          without_receiver_weights(*loaded_->with_all_shots(stage, i), receivers.col(i), stage);
      sources.col(i) = source_weights(experiment.data, experiment.weights, data[i], stage)
                           .cwiseProduct(experiment.calibration);
      data[i] =
          as_recorded(receivers.col(i).asDiagonal() * data[i] * sources.col(i).asDiagonal(), i);
    }
    Outputs outputs{complex_output("predicted", shape_, std::move(data))};
    for (const auto& [name, weights] :
         {std::pair{"source_weights", &sources}, {"receiver_weights", &receivers}}) {
      if (!weights->isOnes(0))
        outputs.push_back(complex_output(name, {shape_[0], weights->rows()}, {*weights}));
    }
    return outputs;
  }

  Outputs recall(const std::string& name) const override {
    if (name == "ground") {
      const Vector ground = setting_.ground();
      if (ground.size() > 0) return {real_output(name, {ground.size()}, "m", ground)};
    }
    if (name != "observed") return recall_stations(stations_, name);
    return {complex_output(
        name, shape_, [this](Index i) { return data_->data(static_cast<int>(i)); }, shape_[0])};
  }

 private:
  // From data that spread as the PDE's do to those that spread as the survey's, and back.
  Data as_recorded(Data data, int frequency) const {
    const Data factors = setting_.spreading(damped_frequencies(survey_)[frequency]);
    if (factors.size() > 0) data.array() *= factors.array();
    return data;
  }
  Data as_modelled(Data data, int frequency) const {
    const Data factors = setting_.spreading(damped_frequencies(survey_)[frequency]);
    if (factors.size() > 0 && data.size() > 0) data.array() /= factors.array();
    return data;
  }

  Vector point_for(const AllPhysics& all) const {
    return model_.point([&](const Vector& x) {
      return std::ranges::all_of(all, [&](const auto& physics) { return physics->admits(x); });
    });
  }

  // It is empty if the job has none.
  std::vector<Data> simulate_baseline(Context& context) const {
    if (!model_.has_baseline()) return {};
    const std::shared_ptr<const ParameterSpace> space = model_.baseline_space();
    return pdeinv::simulate(make_physics_(space), space->initial(), context);
  }

  const SurveyKeys& survey_;
  const Setting& setting_;
  const ModelReader& model_;
  const Stations* stations_;
  MakePhysics make_physics_;
  std::string identity_;
  Shape shape_;
  std::optional<SpectraReader> data_;
  std::vector<Index> held_out_;
  std::shared_ptr<const SteadyDataTerm> loaded_;
};

}  // namespace

std::unique_ptr<Observations> observe_spectra(const SettingInputs& inputs, const Setting& setting,
                                              const Stations* stations, MakePhysics make_physics,
                                              std::vector<std::string> own_keys) {
  own_keys.insert(own_keys.begin(), {"sources", "receivers", "frequencies", "data", "weights",
                                     "baseline", "baseline_data", "band", "hold_out"});
  refuse_other_keys(inputs.job, own_keys);
  return std::make_unique<SpectraObservations>(inputs, setting, stations, std::move(make_physics));
}

std::shared_ptr<const Physics> in_own_parameter(std::shared_ptr<const Physics> pde,
                                                std::shared_ptr<const ParameterSpace> space) {
  return std::make_shared<MappedPhysics>(std::move(pde), parameter_values_map(std::move(space)));
}

}  // namespace pdeinv::setup
