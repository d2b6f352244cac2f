#include "core/inversion/receiver_weights.h"

#include <utility>

#include "core/inversion/comparison.h"

namespace pdeinv {
namespace {

// Source and receiver weights are fitted in turn, so many times.
constexpr int kAlternations = 30;

// The factors by which each row of the prediction fits best, and their variances.
std::pair<Eigen::ArrayXcd, Eigen::ArrayXd> fit_rows(const Gather& gather) {
  const Eigen::ArrayXd energies = gather.predicted.rowwise().squaredNorm();
  const Eigen::ArrayXd counts = (gather.predicted.array() != 0.0).cast<double>().rowwise().sum();
  const Eigen::ArrayXcd products =
      gather.predicted.conjugate().cwiseProduct(gather.measured).rowwise().sum();
  const Eigen::VectorXcd factors = (counts > 1).select(products / energies, 1);
  const Eigen::ArrayXd left =
      (gather.measured - factors.asDiagonal() * gather.predicted).rowwise().squaredNorm();
  return {factors, (counts > 1).select(left / (counts - 1) / energies, 0)};
}

}  // namespace

Eigen::VectorXcd estimate_receiver_weights(const Experiment& experiment, const Data& unit,
                                           const Stage& stage) {
  Eigen::ArrayXcd g = Eigen::ArrayXcd::Ones(unit.rows());
  for (int pass = 0; stage.estimates_receivers && pass < kAlternations; ++pass) {
    const auto [factors, variances] =
        fit_rows(compare(without_receiver_weights(experiment, g, stage), unit, stage));
    const Eigen::ArrayXcd change = g * factors - 1;
    const Eigen::ArrayXd chance = g.abs2() * variances;
    g = 1 + (change.abs2() > chance).select(change * (1 - chance / change.abs2()), 0);
    if (stage.misfit == Misfit::kPhase) g = g.sign();
  }
  return g;
}

Experiment without_receiver_weights(Experiment experiment, const Eigen::VectorXcd& g,
                                    const Stage& stage) {
  const Eigen::VectorXcd inverse = (g.array() != 0.0).select(g.array().inverse(), 0);
  experiment.data = inverse.asDiagonal() * experiment.data;
  if (stage.misfit != Misfit::kPhase)
    experiment.weights = g.cwiseAbs().asDiagonal() * experiment.weights;
  return experiment;
}

}  // namespace pdeinv
