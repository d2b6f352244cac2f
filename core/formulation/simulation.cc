#include "core/formulation/simulation.h"

#include <utility>

#include "core/formulation/data_fit.h"
#include "core/formulation/propagator.h"

namespace pdeinv {

std::vector<Data> simulate(const std::vector<std::shared_ptr<const Physics>>& physics,
                           const Vector& m, Context& context, Precision precision) {
  std::vector<Data> data(physics.size());
  Division division(context, std::ssize(data));
  division.for_each(std::ssize(data), [&](Index i) {
    Factorizer factorizer(division.context(), *physics[i], precision);
    data[i] = measure(*physics[i],
                      Propagator(*physics[i], m, factorizer).predict(physics[i]->layout().sources));
  });
  for (Index i = 0; i < std::ssize(data); ++i) division.share(i, data[i]);
  context.pde_solves += std::ssize(data);
  return data;
}

std::vector<Data> predict_data(const Experiments& experiments, const Vector& m, Context& context) {
  std::vector<std::shared_ptr<const Physics>> physics;
  for (const auto& experiment : experiments) physics.push_back(experiment->physics);
  std::vector<Data> data =
      simulate(physics, m, context,
               experiments.empty() ? Precision::kDouble : experiments.front()->precision);
  for (std::size_t i = 0; i < data.size(); ++i) {
    if (experiments[i]->baseline.size() > 0) data[i] -= experiments[i]->baseline;
  }
  return data;
}

void set_baseline(Experiment& experiment, Data predicted, const Data& measured) {
  experiment.baseline = std::move(predicted);
  if (measured.size() == 0) return;
  const Experiment calibration(experiment.physics, measured);
  const Eigen::VectorXcd& c = experiment.calibration =
      DataFit({}, calibration.weights, experiment.baseline, calibration.data,
              {SourceEstimation::kPerShot})
          .c;
  for (Index shot = 0; shot < c.size(); ++shot) {
    if (c[shot] == 0.0) {
      experiment.weights.col(shot).setZero();
    } else {
      experiment.data.col(shot) /= c[shot];
    }
  }
}

Eigen::MatrixXd offsets_between(const Positions& sources, const Positions& receivers) {
  return Eigen::MatrixXd::NullaryExpr(receivers.rows(), sources.rows(), [&](Index r, Index s) {
    return (receivers.row(r) - sources.row(s)).norm();
  });
}

}  // namespace pdeinv
