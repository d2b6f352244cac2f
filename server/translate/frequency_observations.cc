#include <set>

#include "core/linalg/parallel.h"
#include "server/translate/method.h"
#include "server/translate/model.h"
#include "server/translate/observations.h"
#include "server/translate/survey.h"

namespace pdeinv::server {
namespace {

Output complex_output(std::string name, Shape shape, std::function<Data(Index)> part, Index parts) {
  return {.name = std::move(name),
          .shape = std::move(shape),
          .is_complex = true,
          .parts = parts,
          .part = [part = std::move(part)](Index i) -> Vector {
            const Data numbers = part(i);
            return Eigen::Map<const Vector>(reinterpret_cast<const double*>(numbers.data()),
                                            2 * numbers.size());
          }};
}

Output complex_output(std::string name, Shape shape, std::vector<Data> parts) {
  const auto held = std::make_shared<std::vector<Data>>(std::move(parts));
  return complex_output(
      std::move(name), std::move(shape), [held](Index i) { return (*held)[i]; }, std::ssize(*held));
}

class FrequencyObservations final : public Observations {
 public:
  FrequencyObservations(const Inputs& inputs, MakePhysics make_physics)
      : in_(inputs), make_physics_(std::move(make_physics)) {
    check_frequencies(in_.survey);
    const Workload workload = in_.setting.workload();
    shape_ = {in_.survey.frequencies_size(), static_cast<Index>(workload.sources),
              static_cast<Index>(workload.receivers)};
    if (in_.survey.has_baseline()) in_.model.check(in_.survey.baseline(), "survey.baseline");
    if (in_.has_data) data_.emplace(in_.survey, shape_, in_.arrays);
  }

  void describe(ProblemScales& scales) const override {
    describe_stations(in_.setting, in_.arrays, scales);
    baseline_model();
    scales.is_calibrated = in_.survey.has_baseline_data();
  }

  Index check_data(const std::vector<v1::Method>& stages) override {
    std::set<std::tuple<int, double, double>> used;
    for (const v1::Method& method : stages) {
      for (const double hertz : method.frequencies()) {
        used.emplace(find_frequency(in_.survey, hertz), method.min_offset(),
                     method.has_max_offset() ? method.max_offset() : INFINITY);
      }
    }
    const Eigen::MatrixXd sources = in_.setting.read_sources(in_.arrays);
    const Eigen::MatrixXd receivers = in_.setting.read_receivers(in_.arrays);
    Index groups = 1;
    for (const auto& [frequency, least, most] : used) {
      const auto wanted = [&, low = least, high = most](Index receiver, Index source) {
        if (sources.size() == 0 || (low == 0 && std::isinf(high))) return true;
        const double offset = (receivers.row(receiver) - sources.row(source)).norm();
        return offset >= low && offset <= high;
      };
      groups = std::max(groups, data_->count_source_groups(frequency, wanted));
      data_->baseline_data(frequency);
    }
    return groups;
  }

  // Simulates the baseline, if there is one.
  void load(Problem& problem, const std::vector<Stage>& stages, Context& context) override {
    if (std::ranges::any_of(stages, &Stage::limits_offsets)) {
      problem.offsets = offsets_between(in_.setting.read_sources(in_.arrays),
                                        in_.setting.read_receivers(in_.arrays));
    }
    const auto physics = make_physics_();
    const std::optional<Vector> baseline = baseline_model();
    std::vector<Data> in_baseline =
        baseline ? pdeinv::simulate(physics, *baseline, context) : std::vector<Data>();
    for (int i = 0; i < std::ssize(physics); ++i) {
      auto experiment = std::make_shared<Experiment>(physics[i], data_->data(i), data_->weights(i));
      if (baseline) set_baseline(*experiment, std::move(in_baseline[i]), data_->baseline_data(i));
      problem.experiments.push_back(std::move(experiment));
    }
  }

  Outputs simulate(const Vector& m, Context& context) override {
    const auto physics = make_physics_();
    std::vector<Data> data = pdeinv::simulate(physics, m, context);
    const std::optional<Vector> baseline = baseline_model();
    for (std::size_t i = 0; baseline && i < data.size(); ++i) {
      data[i] -= pdeinv::simulate({physics[i]}, *baseline, context).front();
    }
    return {complex_output("data", shape_, std::move(data))};
  }

  // With the source weights that fit best.
  Outputs predict(const Problem& problem, const Stage& stage, const Vector& m,
                  Context& context) const override {
    std::vector<std::shared_ptr<const Physics>> physics;
    physics.reserve(problem.experiments.size());
    for (const auto& experiment : problem.experiments) physics.push_back(experiment->physics);
    std::vector<Data> data = pdeinv::simulate(physics, m, context);
    Data weights(shape_[1], shape_[0]);
    for (int i = 0; i < shape_[0]; ++i) {
      const auto experiment = stage_experiment(problem, stage, i);
      if (experiment->baseline.size() > 0) data[i] -= experiment->baseline;
      weights.col(i) =
          DataFit({}, experiment->weights, data[i], experiment->data, {stage.estimation})
              .c.cwiseProduct(experiment->calibration);
      data[i] *= weights.col(i).asDiagonal();
    }
    Outputs outputs{complex_output("predicted", shape_, std::move(data))};
    if (!weights.isOnes(0)) {
      outputs.push_back(complex_output("source_weights", {shape_[0], shape_[1]}, {weights}));
    }
    return outputs;
  }

  Outputs recall(const std::string& name) const override {
    if (name != "observed") return recall_stations(in_.setting, in_.arrays, name);
    return {complex_output(
        name, shape_, [this](Index i) { return data_->data(static_cast<int>(i)); }, shape_[0])};
  }

 private:
  std::optional<Vector> baseline_model() const {
    if (!in_.survey.has_baseline()) return std::nullopt;
    return in_.model.read(in_.survey.baseline(), "survey.baseline");
  }

  Inputs in_;
  MakePhysics make_physics_;
  Shape shape_;
  std::optional<SurveyReader> data_;
};

}  // namespace

std::unique_ptr<Observations> observe_frequencies(const Observations::Inputs& inputs,
                                                  MakePhysics make_physics) {
  refuse_other_keys(inputs.survey, {"sources", "receivers", "frequencies", "data", "weights",
                                    "baseline", "baseline_data", "band"});
  return std::make_unique<FrequencyObservations>(inputs, std::move(make_physics));
}

}  // namespace pdeinv::server
