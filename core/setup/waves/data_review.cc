#include "core/setup/waves/data_review.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/formulation/data_fit.h"
#include "core/formulation/simulation.h"
#include "core/setup/waves/spreading.h"

namespace pdeinv::setup {
namespace {

// A start may well be wrong by less in the strength of one component against another.
constexpr double kMostGainRatio = 5;
// A component's sign is judged only if the start explains this share of it.
constexpr double kLeastExplainedShare = 0.5;

std::vector<std::string> review_time_convention(const Experiment& experiment,
                                                const Data& predicted) {
  const double energy = experiment.data.cwiseProduct(experiment.weights).squaredNorm() / 2;
  const auto explained = [&](const Data& data) {
    return 1 -
           DataFit({}, experiment.weights, predicted, data, {SourceEstimation::kPerShot}).value /
               energy;
  };
  const double as_given = explained(experiment.data);
  const double conjugated = explained(experiment.data.conjugate());
  // Far better: what is left is halved, or what is explained is tripled and is no accident.
  const bool far_better =
      1 - conjugated < (1 - as_given) / 2 || (conjugated > 3 * as_given && conjugated > 0.25);
  if (!far_better || conjugated - as_given < 0.05) return {};
  return {
      fmt::format("the initial model explains {:.0f}% of the data, but {:.0f}% of their conjugate; "
                  "if their time dependence is exp(+iωt), set survey.data.read.conjugate=true",
                  100 * as_given, 100 * conjugated)};
}

// How one component fits by itself.
struct ComponentFit {
  ComponentFit(const Experiment& experiment, const Data& all_predicted,
               const std::vector<Index>& rows) {
    const Eigen::MatrixXd weights = experiment.weights(rows, Eigen::all);
    const Data predicted = all_predicted(rows, Eigen::all);
    const Data data = experiment.data(rows, Eigen::all);
    const DataFit fit({}, weights, predicted, data, {SourceEstimation::kPerShot});
    const double size = data.cwiseProduct(weights).norm();
    source_weights = fit.c;
    gain = size / predicted.cwiseProduct(weights).norm();
    is_explained = 1 - 2 * fit.value / (size * size) >= kLeastExplainedShare;
  }

  Eigen::VectorXcd source_weights;
  double gain;
  bool is_explained;
};

std::vector<std::string> review_components(const Experiment& experiment, const Stations& stations,
                                           const Data& predicted) {
  const std::vector<std::vector<Index>> groups = stations.receiver_groups();
  const std::vector<Component> components = stations.components();
  std::vector<std::string> warnings;
  for (std::size_t i = 1; i < groups.size(); ++i) {
    const ComponentFit first(experiment, predicted, groups.front());
    const ComponentFit own(experiment, predicted, groups[i]);
    const double ratio = own.gain / first.gain;
    const double agreement =
        first.source_weights.normalized().dot(own.source_weights.normalized()).real();
    const bool is_reversed = first.is_explained && own.is_explained && agreement < -0.7;
    if (!std::isnormal(ratio) || !(is_reversed || std::max(ratio, 1 / ratio) > kMostGainRatio))
      continue;
    warnings.push_back(
        fmt::format("against {}, the data of {} are {:.3g} times what the initial model predicts; "
                    "all components "
                    "need one scale in SI units, with z down, so check physics.elastic.motion, or "
                    "set read.gain for the files of one",
                    name_of(components[groups.front().front()]),
                    name_of(components[groups[i].front()]), is_reversed ? -ratio : ratio));
  }
  return warnings;
}

// Point sources give a power of −0.5. A wrong start seldom gives half of that.
std::optional<std::string> review_spreading(const Experiment& experiment, const Stations& stations,
                                            const Data& predicted, double far_offset) {
  constexpr double kTellingPower = -0.33;
  const Eigen::ArrayXXd offsets = offsets_between(stations.sources(), stations.receivers());
  const std::optional<double> power = power_of_offset(
      (offsets >= far_offset).select((experiment.data.array() / predicted.array()).abs(), 0),
      offsets);
  if (!power || *power > kTellingPower) return std::nullopt;
  return fmt::format(
      "amplitudes fall as in 3D: against those of the initial model, they go as the offset to the "
      "power {:.2f}; for records from point sources set survey.spreading to point, and otherwise "
      "give the model a quality, or set survey.spreading to line",
      *power);
}

}  // namespace

std::vector<std::string> review_first_fit(const Experiment& experiment, const Stations& stations,
                                          const Vector& m, double far_offset, Context& context) {
  // In its own baseline, a difference is predicted to be zero either way.
  if (experiment.baseline.size() > 0) return {};
  const Data predicted = simulate({experiment.physics}, m, context, experiment.precision).front();
  context.pde_solves -= 1;  // No part of the method.
  std::vector<std::string> warnings = review_time_convention(experiment, predicted);
  if (warnings.empty()) warnings = review_components(experiment, stations, predicted);
  if (auto warning = review_spreading(experiment, stations, predicted, far_offset))
    warnings.push_back(std::move(*warning));
  return warnings;
}

}  // namespace pdeinv::setup
