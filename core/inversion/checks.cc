#include "core/inversion/checks.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

#include "core/formulation/propagator.h"

namespace pdeinv {
namespace {

constexpr double kLeastOrder = 1.8;
constexpr double kMostMismatch = 1e-7;

// The relative accuracy that a remainder's terms can be trusted to have.
constexpr double kRoundoff = 1e-12;

class Noise {
 public:
  Vector vector(Index size) {
    return Vector::NullaryExpr(
        size, [&] { return 2 * std::generate_canonical<double, 53>(random_) - 1; });
  }

  Fields field(Index size) { return vector(size) + Complex(0, 1) * vector(size); }

  // No larger than m in any cell, so that small multiples stay in the physical range.
  Vector direction(const Vector& m) {
    const double fallback = m.isZero(0) ? 1 : m.cwiseAbs().mean();
    return vector(m.size()).cwiseProduct((m.array() == 0).select(fallback, m.cwiseAbs()));
  }

 private:
  std::mt19937_64 random_;
};

Check dot_product(std::string name, Complex a, Complex b) {
  const double mismatch = a == b ? 0 : std::abs(a - b) / std::max(std::abs(a), std::abs(b));
  return {std::move(name), Check::Kind::kDotProduct, mismatch, kMostMismatch};
}

Check taylor(std::string name, double size, const std::function<double(double)>& remainder) {
  return {std::move(name), Check::Kind::kTaylor, taylor_order(remainder, kRoundoff * size),
          kLeastOrder};
}

std::vector<Check> check_physics(const Physics& physics, const Vector& m, Noise& noise,
                                 Context& context) {
  const Vector dm = noise.direction(m);
  const Fields u = noise.field(physics.unknowns());
  const Fields v = noise.field(physics.unknowns());
  const Data y = noise.field(physics.receiver_count());
  const SparseMatrix a = physics.matrix(m);
  const SparseMatrix da = physics.derivative(m, dm);
  Factorizer factorizer(context, physics);
  const Propagator solver(physics, m, factorizer);
  return {taylor("derivative of A", a.norm(),
                 [&](double t) {
                   return SparseMatrix(physics.matrix(m + t * dm) - a - t * da).norm();
                 }),
          dot_product("adjoint of G", field_dots(Fields(da * u), v)[0].real(),
                      physics.correlate(m, u, v).dot(dm)),
          dot_product("adjoint of PA⁻¹", field_dots(y, solver.record(u))[0],
                      field_dots(solver.backpropagate(y), u)[0])};
}

std::vector<Check> check_evolution(const TraceSurvey& survey, const Stage& stage, const Vector& m,
                                   Noise& noise, Context& context) {
  const auto solver = survey.evolution->at(m, context.poll);
  const auto traces = [&]() -> Traces {
    return noise.vector(survey.data[0].size())
        .reshaped(survey.sampling.samples, survey.weights.rows());
  };
  const Vector dm = noise.direction(m);
  const Traces y = traces();
  double forward = 0;
  const Vector back = solver
                          ->pull_back({0, survey.wavelets.col(0)}, &dm,
                                      [&](const Traces& change) {
                                        forward = change.cwiseProduct(y).sum();
                                        return Traces(y);
                                      })
                          .gradient;
  std::vector<Check> checks{dot_product("adjoint of J", forward, back.dot(dm))};
  if (!stage.has_lambda()) return checks;
  const Traces z = traces();
  checks.push_back(dot_product("adjoint of PA⁻¹", solver->gram(y).cwiseProduct(z).sum(),
                               solver->gram(z).cwiseProduct(y).sum()));
  return checks;
}

}  // namespace

double taylor_order(const std::function<double(double)>& remainder, double noise) {
  std::vector<double> orders;
  double best = -HUGE_VAL;
  double previous = std::abs(remainder(0x1p-7));
  if (previous <= noise) return INFINITY;
  for (int halvings = 8; halvings <= 24 && best < 1.95; ++halvings) {
    const double next = std::abs(remainder(std::ldexp(1, -halvings)));
    orders.push_back(std::log2(previous / next));
    if (orders.size() >= 3) {
      std::array<double, 3> last{};
      std::partial_sort_copy(orders.end() - 3, orders.end(), last.begin(), last.end());
      best = std::max(best, last[1]);
    }
    if (!(next > noise)) break;
    previous = next;
  }
  return orders.size() < 3 ? orders.back() : best;
}

std::vector<Check> run_checks(const Problem& problem, Stage stage, const Vector& m,
                              Context& context) {
  // A Taylor test sees through an inexact solve.
  stage.data_cg = {1e-9, 10 * stage.data_cg.max_iterations};
  Noise noise;
  std::vector<Check> checks =
      problem.traces ? check_evolution(*problem.traces, stage, m, noise, context)
                     : check_physics(*problem.experiments[stage.experiments.front()]->physics, m,
                                     noise, context);
  StageState state;
  derive_scales(problem, stage, m, state, context);
  context.hold_factorizations = false;
  const auto objective = make_objective(problem, stage, state, {}, context);
  const bool has_exact = stage.misfit == Misfit::kLeastSquares && !problem.traces;
  const bool has_hessian = !problem.traces || !stage.has_lambda();
  const Evaluation at =
      evaluate_finite(*objective, m, has_exact ? Curvature::kExact : Curvature::kGaussNewton);
  const Vector dm = noise.direction(m);
  const Vector other = noise.direction(m);
  const Vector product = has_hessian ? at.hessian(dm) : Vector();

  std::map<double, Evaluation> along;
  const auto moved = [&](double t) -> const Evaluation& {
    if (!along.contains(t)) along[t] = objective->evaluate(m + t * dm, Curvature::kNone);
    return along[t];
  };
  checks.push_back(taylor("gradient", std::abs(at.value), [&](double t) {
    return moved(t).value - at.value - t * at.gradient.dot(dm);
  }));
  if (has_exact) {
    checks.push_back(taylor("Hessian", at.gradient.norm(), [&](double t) {
      return (moved(t).gradient - at.gradient - t * product).norm();
    }));
  }
  if (has_hessian)
    checks.push_back(
        dot_product("symmetry of the Hessian", other.dot(product), dm.dot(at.hessian(other))));
  return checks;
}

}  // namespace pdeinv
