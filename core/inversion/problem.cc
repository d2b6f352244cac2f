#include "core/inversion/problem.h"

#include "core/formulation/data_fit.h"

namespace pdeinv {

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

ModelSpace make_model_space(const Grid& grid) {
  ModelSpace space{.differences = forward_differences(grid), .grid = grid};
  space.cell_of_difference = Eigen::VectorXi::NullaryExpr(
      space.differences.rows(), [&](Index i) { return space.differences.innerIndexPtr()[2 * i]; });
  return space;
}

}  // namespace pdeinv
