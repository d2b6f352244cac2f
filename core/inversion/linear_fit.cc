#include "core/inversion/linear_fit.h"

#include <algorithm>
#include <random>

namespace pdeinv {
namespace {

// The error of a trace falls with the number of signs that are drawn, so large surveys need only
// one probe.
constexpr double kSigns = 1000;
constexpr double kMostProbes = 6;
constexpr CgOptions kRoughSolve{0.15, 100, true};
constexpr CgOptions kCloseSolve{0.05, 300, true};
// Random signs are mostly seen through the largest eigenvalues, which hide the rest for longer.
constexpr CgOptions kProbeSolve{0.003, 300, true};

}  // namespace

LinearFit::LinearFit(const InverseProblem& problem, const Stage& stage, const StageState& state,
                     const Vector& m, const DataResiduals& residuals, Context& context)
    : data_(problem.data->linearize(stage, state, m, context)),
      count_(residuals.symmetric.size()),
      prior_term_(make_prior_term(problem, stage, state)),
      prior_(prior_term_->evaluate(m, Curvature::kGaussNewton)),
      preconditioner_(problem,
                      {.regularization = stage.regularization,
                       .preconditioner = PreconditionerKind::kRegularizer},
                      state),
      smooth_(preconditioner_.at(m, {.illumination = Vector::Zero(m.size())})) {
  Vector weighted = residuals.symmetric.array().isNaN().select(0, residuals.symmetric);
  if (state.data_weights.size() > 0) weighted.array() *= state.data_weights.array();
  const Vector gradient = data_.adjoint(weighted);
  const Vector descent = -gradient - prior_.gradient;
  free_ = stage_box(problem, stage, m).movable(m, descent);
  const Vector step = solve(descent, kCloseSolve).x;
  squares_ = weighted.squaredNorm();
  least_squares_ =
      std::max(squares_ + step.dot(2 * gradient + data_.normal_product(step)), 1e-6 * squares_);
  pull_ = -prior_.gradient - prior_.hessian(step);
}

double LinearFit::slope() const { return 4 * solve(pull_, kRoughSolve).decrease / least_squares_; }

QuadraticStep LinearFit::solve(const Vector& g, const CgOptions& options) const {
  return conjugate_gradients(
      [&](const Vector& x) -> Vector {
        return free_.cwiseProduct(data_.normal_product(x) + prior_.hessian(x));
      },
      free_.cwiseProduct(g),
      [&](const Vector& x) -> Vector { return free_.cwiseProduct(smooth_(x)); }, options);
}

LinearFit::Noise LinearFit::probe_noise() const {
  const double probes = std::min(std::ceil(kSigns / static_cast<double>(count_)), kMostProbes);
  std::mt19937 random;
  double freedom = 0;
  double gain_from_noise = 0;
  for (int probe = 0; probe < probes; ++probe) {
    Vector signs(count_);
    for (double& sign : signs) sign = random() % 2 == 0 ? 1 : -1;
    const QuadraticStep fit = solve(data_.adjoint(signs), kProbeSolve);
    freedom += 2 * fit.decrease / probes;
    gain_from_noise += fit.x.dot(prior_.hessian(fit.x)) / probes;
  }
  return {freedom, 2 * solve(pull_, kCloseSolve).decrease / gain_from_noise};
}

}  // namespace pdeinv
