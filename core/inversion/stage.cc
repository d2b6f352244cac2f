#include "core/inversion/stage.h"

#include <algorithm>
#include <cmath>

#include "core/formulation/propagator.h"

namespace pdeinv {
namespace {

Propagator propagator_at(const Physics& physics, const Vector& m, Context& context) {
  Factorizer factorizer(context, physics);
  return {physics, m, factorizer};
}

// 1.5 times the median size of the weighted least-squares residuals, so that the bulk of the data
// count as they would in least squares.
double typical_residual(const Problem& problem, Stage stage, const StageState& state,
                        const Vector& m, Context& context) {
  stage.misfit = Misfit::kLeastSquares;
  stage.sampling = ShotSampling::kAll;
  const Evaluation at =
      evaluate_finite(*make_objective(problem, stage, state, {}, context), m, Curvature::kNone);
  std::vector<double> sizes;
  for (std::size_t i = 0; i < stage.experiments.size(); ++i) {
    const Eigen::MatrixXd& w = problem.experiments[stage.experiments[i]]->weights;
    const Eigen::MatrixXd weighted = at.residuals[i]->data.cwiseAbs().cwiseProduct(w);
    std::copy_if(weighted.data(), weighted.data() + weighted.size(), std::back_inserter(sizes),
                 [](double size) { return size > 0; });
  }
  if (sizes.empty()) return 1;
  const auto middle = sizes.begin() + std::ssize(sizes) / 2;
  std::nth_element(sizes.begin(), middle, sizes.end());
  return 1.5 * *middle;
}

// A flat model has no variation to measure by, so it is credited with one edge across the domain,
// as high as the model's mean.
double balanced_total_variation(const Problem& problem, Stage stage, const StageState& state,
                                const Vector& m, Context& context) {
  const Regularization unit{.total_variation = 1, .rounding = stage.regularization.rounding};
  const double variation =
      std::max(make_regularizer(problem, unit)->evaluate(m, Curvature::kNone).value,
               m.cwiseAbs().mean() * problem.space.differences.norm() / 2);
  stage.regularization = {};
  const double data_term =
      evaluate_finite(*make_objective(problem, stage, state, {}, context), m, Curvature::kNone)
          .value;
  return variation > 0 ? stage.relative_total_variation * std::max(data_term, 0.0) / variation : 0;
}

}  // namespace

Regularization regularization_of(const Stage& stage, const StageState& state) {
  Regularization weights = stage.regularization;
  weights.total_variation = state.total_variation.value_or(weights.total_variation);
  for (double* weight : {&weights.smoothness, &weights.total_variation, &weights.prior_weight}) {
    *weight *= state.cooling.scale;
  }
  return weights;
}

double Stage::lambda(int round) const {
  if (continuation) return lambdas.front() * std::pow(10, round);
  return lambdas[std::min<std::size_t>(round, lambdas.size() - 1)];
}

double gradient_tolerance(const Stage& stage, const StageState& state) {
  return stage.gradient_tolerance.value_or(kRelativeGradientTolerance * state.first_gradient_norm);
}

std::shared_ptr<const Experiment> stage_experiment(const Problem& problem, const Stage& stage,
                                                   int index) {
  if (!stage.limits_offsets()) return problem.experiments[index];
  auto limited = std::make_shared<Experiment>(*problem.experiments[index]);
  const auto offsets = problem.offsets.array();
  limited->weights =
      (offsets >= stage.selection.min_offset && offsets <= stage.selection.max_offset)
          .select(limited->weights, 0);
  return limited;
}

Eigen::MatrixXd stage_wavelets(const Problem& problem, const Stage& stage, const Vector& m,
                               Context& context) {
  if (stage.estimation == SourceEstimation::kNone) return {};
  return TraceFit(*problem.traces, stage.selection, {}, context)
      .estimate_wavelets(m, stage.estimation == SourceEstimation::kPerShot);
}

void derive_scales(const Problem& problem, const Stage& stage, const Vector& m, StageState& state,
                   Context& context) {
  if (problem.traces && state.wavelets.size() == 0)
    state.wavelets = stage_wavelets(problem, stage, m, context);
  if (stage.formulation != FormulationKind::kReduced && state.lambda_scales.empty()) {
    Vector scales = Vector::Zero(std::ssize(stage.experiments));
    Division division(context, scales.size());
    division.for_each(scales.size(), [&](Index i) {
      if (problem.traces) {
        scales[i] = TraceFit(*problem.traces, stage.selection, {}, context).lambda_scale(m);
        return;
      }
      const Experiment& experiment = *problem.experiments[stage.experiments[i]];
      scales[i] = propagator_at(*experiment.physics, m, division.context())
                      .lambda_scale(experiment.receiver_weights());
    });
    division.gather(scales);
    if (!(scales.array() > 0).all())
      throw NumericalError("the receivers record nothing, so lambda has no scale");
    state.lambda_scales.assign(scales.begin(), scales.end());
  }
  if (stage.misfit != Misfit::kLeastSquares && !stage.misfit_scale && state.misfit_scale == 0) {
    state.misfit_scale = typical_residual(problem, stage, state, m, context);
  }
  if (stage.relative_total_variation > 0 && !state.total_variation) {
    state.total_variation = balanced_total_variation(problem, stage, state, m, context);
  }
}

std::shared_ptr<Objective> make_data_term(const Problem& problem, const Stage& stage,
                                          const StageState& state, const Shifts& shifts,
                                          Context& context) {
  const auto lambda_of = [&](Index i) {
    return stage.has_lambda() ? stage.lambda(state.round) * state.lambda_scales.at(i) : INFINITY;
  };
  const auto make_term = [&](Index i, Context& own) -> std::shared_ptr<Objective> {
    const int index = stage.experiments[i];
    const auto experiment = sample_shots(stage_experiment(problem, stage, index), stage.sampling,
                                         stage.shots, {stage.seed, index, state.round});
    FormulationOptions options{
        .fit = {stage.estimation, stage.misfit, stage.misfit_scale.value_or(state.misfit_scale)},
        .hold_fields = stage.hold_fields};
    if (stage.route == PenaltyRoute::kConjugateGradients) options.data_cg = stage.data_cg;
    options.lambda = lambda_of(i);
    if (stage.formulation == FormulationKind::kAugmentedLagrangian) {
      options.shift = shifts.empty() ? std::make_shared<Residuals>() : shifts[i];
    }
    const bool normal = stage.has_lambda() && stage.route == PenaltyRoute::kNormalEquations;
    return (normal ? make_normal_equations : make_data_space)(experiment, options, own);
  };
  if (!problem.traces) return make_shared_sum(std::ssize(stage.experiments), make_term, context);
  return TraceFit(*problem.traces, stage.selection, state.wavelets, context)
      .objective(lambda_of(0), stage.data_cg);
}

std::unique_ptr<Objective> make_objective(const Problem& problem, const Stage& stage,
                                          const StageState& state, const Shifts& shifts,
                                          Context& context) {
  return std::make_unique<Sum>(std::vector<std::shared_ptr<Objective>>{
      make_data_term(problem, stage, state, shifts, context),
      make_regularizer(problem, regularization_of(stage, state))});
}

std::vector<Data> simulate(const std::vector<std::shared_ptr<const Physics>>& physics,
                           const Vector& m, Context& context) {
  std::vector<Data> data(physics.size());
  Division division(context, std::ssize(data));
  division.for_each(std::ssize(data), [&](Index i) {
    data[i] = measure(
        *physics[i],
        propagator_at(*physics[i], m, division.context()).predict(physics[i]->layout().sources));
  });
  for (Index i = 0; i < std::ssize(data); ++i) division.share(i, data[i]);
  context.pde_solves += std::ssize(data);
  return data;
}

}  // namespace pdeinv
