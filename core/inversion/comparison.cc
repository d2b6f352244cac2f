#include "core/inversion/comparison.h"

#include "core/formulation/data_fit.h"

namespace pdeinv {
namespace {

DataFit plain_fit(const Data& data, const Eigen::MatrixXd& weights, const Data& unit,
                  const Stage& stage) {
  const Misfit misfit = has_scale(stage.misfit) ? Misfit::kLeastSquares : stage.misfit;
  return {{}, weights, unit, data, {stage.estimation, misfit}};
}

}  // namespace

Gather compare(const Experiment& experiment, const Data& unit, const Stage& stage) {
  const DataFit fit = plain_fit(experiment.data, experiment.weights, unit, stage);
  Data measured = experiment.data;
  if (stage.misfit == Misfit::kPhase) measured = measured.array().sign() * unit.array().abs();
  return {measured.cwiseProduct(fit.weights()),
          (unit * fit.c.asDiagonal()).cwiseProduct(fit.weights())};
}

double residual_energy(const Gather& gather) {
  return (gather.measured - gather.predicted).squaredNorm();
}

// The phase misfit says nothing of a source's strength, which is then the geometric mean of the
// ratios of amplitudes.
Eigen::VectorXcd source_weights(const Data& data, const Eigen::MatrixXd& weights, const Data& unit,
                                const Stage& stage) {
  const DataFit fit = plain_fit(data, weights, unit, stage);
  if (stage.misfit != Misfit::kPhase || stage.estimation == SourceEstimation::kNone) return fit.c;
  const Eigen::ArrayXX<bool> is_used = fit.weights().array() > 0;
  const Eigen::ArrayXXd logs = is_used.select((data.array() / unit.array()).abs().log(), 0);
  const Eigen::VectorXcd means =
      estimate_per_source(stage.estimation, logs.colwise().sum().cast<Complex>(),
                          is_used.cast<double>().colwise().sum());
  return fit.c.array().sign() * means.array().exp();
}

}  // namespace pdeinv
