#include "core/inversion/noise_gain.h"

#include <algorithm>
#include <random>

#include "core/inversion/preconditioner.h"

namespace pdeinv {
namespace {

// The error of a trace falls with the number of signs that are drawn, so large surveys need only
// one probe.
constexpr double kSigns = 1500;
constexpr double kMostProbes = 6;
constexpr CgOptions kProbeCg{.tolerance = 0.003, .max_iterations = 300, .reorthogonalizes = true};

}  // namespace

NoiseTest test_for_noise(const InverseProblem& problem, const Stage& stage, const StageState& state,
                         const Vector& m, const DataResiduals& residuals, Context& context) {
  const Linearization data = problem.data->linearize(stage, state, m, context);
  const auto prior_term = make_prior_term(problem, stage, state);
  const Evaluation prior = prior_term->evaluate(m, Curvature::kGaussNewton);
  const Preconditioner preconditioner(
      problem, {.regularization = stage.regularization, .preconditioner = PreconditionerKind::kRegularizer},
      state);
  const LinearMap smooth = preconditioner.at(m, {.illumination = Vector::Zero(m.size())});

  const auto is_lacking = residuals.symmetric.array().isNaN();
  Vector weighted = is_lacking.select(0, residuals.symmetric);
  if (state.data_weights.size() > 0) weighted.array() *= state.data_weights.array();
  const Vector gradient = data.adjoint(weighted);
  const Vector free = stage_box(problem, stage, m).movable(m, -gradient - prior.gradient);
  // With x = (JᵀJ + R)⁻¹g, the quadratic falls by gᵀx/2.
  const auto solve = [&](const Vector& g) {
    return conjugate_gradients(
        [&](const Vector& x) -> Vector {
          return free.cwiseProduct(data.normal_product(x) + prior.hessian(x));
        },
        free.cwiseProduct(g), [&](const Vector& x) -> Vector { return free.cwiseProduct(smooth(x)); },
        kProbeCg);
  };

  // The test is for the minimum, which the round has only come near. There Jᵀr = −∇R.
  const Vector pull = prior.gradient - prior.hessian(solve(gradient + prior.gradient).x);
  NoiseTest test{.gain = 2 * solve(pull).decrease};
  const double probes = std::min(std::ceil(kSigns / static_cast<double>(weighted.size())), kMostProbes);
  std::mt19937 random;
  for (int probe = 0; probe < probes; ++probe) {
    Vector signs(weighted.size());
    for (double& sign : signs) sign = random() % 2 == 0 ? 1 : -1;
    const QuadraticStep fit = solve(data.adjoint(signs));
    test.freedom += 2 * fit.decrease / probes;
    test.noise_gain += fit.x.dot(prior.hessian(fit.x)) / probes;
  }
  return test;
}

}  // namespace pdeinv
