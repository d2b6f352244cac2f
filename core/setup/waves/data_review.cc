#include "core/setup/waves/data_review.h"

#include <fmt/format.h>

#include "core/formulation/data_fit.h"
#include "core/formulation/simulation.h"

namespace pdeinv::setup {

std::vector<std::string> review_time_convention(const Experiment& experiment, const Vector& m,
                                                Context& context) {
  // In its own baseline, a difference is predicted to be zero either way.
  if (experiment.baseline.size() > 0) return {};
  const Data predicted = simulate({experiment.physics}, m, context).front();
  context.pde_solves -= 1;  // No part of the method.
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

}  // namespace pdeinv::setup
