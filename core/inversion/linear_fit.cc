#include "core/inversion/linear_fit.h"

#include <algorithm>
#include <random>

namespace pdeinv {
namespace {

// The error of a trace falls with the number of signs that are drawn, so large surveys need only
// one probe.
constexpr double kSigns = 1000;
constexpr double kMostProbes = 6;
constexpr int kMostProbeSteps = 300;
// Random signs are mostly seen through the largest eigenvalues, which hide the rest for longer.
constexpr double kForecastTolerance = 0.05;
constexpr double kProbeTolerance = 0.003;

}  // namespace

LinearFit::LinearFit(const InverseProblem& problem, const Stage& stage, const StageState& state, const Vector& m,
                     const DataResiduals& residuals, Context& context)
    : data_(problem.data->linearize(stage, state, m, context)),
      count_(residuals.symmetric.size()),
      prior_term_(make_prior_term(problem, stage, state)),
      prior_(prior_term_->evaluate(m, Curvature::kGaussNewton)),
      preconditioner_(problem, {.regularization = stage.regularization, .preconditioner = PreconditionerKind::kRegularizer}, state),
      smooth_(preconditioner_.at(m, {.illumination = Vector::Zero(m.size())})) {
  Vector weighted = residuals.symmetric.array().isNaN().select(0, residuals.symmetric);
  if (state.data_weights.size() > 0) weighted.array() *= state.data_weights.array();
  const Vector gradient = data_.adjoint(weighted);
  const Vector descent = -gradient - prior_.gradient;
  free_ = stage_box(problem, stage, m).movable(m, descent);
  const Vector step = solve(descent, kForecastTolerance).x;
  squares_ = weighted.squaredNorm();
  least_squares_ = std::max(squares_ + step.dot(2 * gradient + data_.normal_product(step)), 1e-6 * squares_);
  // At the minimum, Jᵀr is minus the regularization's gradient.
  gain_ = 2 * solve(prior_.gradient + prior_.hessian(step), kForecastTolerance).decrease;
}

QuadraticStep LinearFit::solve(const Vector& g, double tolerance) const {
  return conjugate_gradients(
      [&](const Vector& x) -> Vector { return free_.cwiseProduct(data_.normal_product(x) + prior_.hessian(x)); },
      free_.cwiseProduct(g), [&](const Vector& x) -> Vector { return free_.cwiseProduct(smooth_(x)); },
      {.tolerance = tolerance, .max_iterations = kMostProbeSteps, .reorthogonalizes = true});
}

LinearFit::Noise LinearFit::probe_noise() const {
  const double probes = std::min(std::ceil(kSigns / static_cast<double>(count_)), kMostProbes);
  std::mt19937 random;
  double freedom = 0;
  double gain_from_noise = 0;
  for (int probe = 0; probe < probes; ++probe) {
    Vector signs(count_);
    for (double& sign : signs) sign = random() % 2 == 0 ? 1 : -1;
    const QuadraticStep fit = solve(data_.adjoint(signs), kProbeTolerance);
    freedom += 2 * fit.decrease / probes;
    gain_from_noise += fit.x.dot(prior_.hessian(fit.x)) / probes;
  }
  return {freedom, gain_ / gain_from_noise};
}

}  // namespace pdeinv
