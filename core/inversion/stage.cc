#include "core/inversion/stage.h"

#include "core/formulation/propagator.h"
#include "core/inversion/regularization.h"

namespace pdeinv {
namespace {

Propagator propagator_at(const Physics& physics, const Vector& m, Context& context) {
  Factorizer factorizer(context, physics.layout().coordinates, physics.layout().symmetry);
  return {physics, m, factorizer};
}

}  // namespace

std::vector<double> lambda_scales(const Problem& problem, const Stage& stage, const Vector& m,
                                  Context& context) {
  if (stage.formulation == FormulationKind::kReduced) return {};
  std::vector<double> scales(stage.experiments.size());
  for_each_index(std::ssize(scales), [&](Index i) {
    const Physics& physics = *problem.experiments[stage.experiments[i]]->physics;
    scales[i] = propagator_at(physics, m, context).lambda_scale();
  });
  return scales;
}

std::unique_ptr<Objective> make_objective(const Problem& problem, const Stage& stage,
                                          const std::vector<double>& scales, Context& context) {
  std::vector<std::shared_ptr<Objective>> terms;
  for (std::size_t i = 0; i < stage.experiments.size(); ++i) {
    const auto& experiment = problem.experiments[stage.experiments[i]];
    if (stage.formulation == FormulationKind::kReduced) {
      terms.push_back(make_reduced(experiment, context));
    } else if (stage.route == PenaltyRoute::kDataSpace) {
      terms.push_back(make_data_space_penalty(experiment, stage.lambda * scales.at(i), context));
    } else {
      terms.push_back(make_normal_penalty(experiment, stage.lambda * scales.at(i), context));
    }
  }
  if (stage.smoothness > 0) terms.push_back(make_smoothness(problem.differences, stage.smoothness));
  return std::make_unique<Sum>(std::move(terms));
}

std::vector<Data> simulate(const std::vector<std::shared_ptr<const Physics>>& physics,
                           const Vector& m, Context& context) {
  std::vector<Data> data(physics.size());
  for_each_index(std::ssize(data),
                 [&](Index i) { data[i] = propagator_at(*physics[i], m, context).predict(); });
  context.pde_solves += std::ssize(data);
  return data;
}

}  // namespace pdeinv
