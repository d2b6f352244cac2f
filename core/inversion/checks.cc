#include "core/inversion/checks.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

#include "core/formulation/lagrangian.h"
#include "core/formulation/propagator.h"

namespace pdeinv {
namespace {

constexpr double kMostMismatch = 1e-7;

// A Taylor test sees through an inexact solve.
constexpr double kDataCgTolerance = 1e-10;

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

// The real and imaginary parts of a matrix's entries, on the pattern of `a`.
Vector entries_on(const SparseMatrix& a, const SparseMatrix& matrix) {
  const SparseMatrix padded = 0.0 * a + matrix;
  return Eigen::Map<const Vector>(reinterpret_cast<const double*>(padded.valuePtr()),
                                  2 * padded.nonZeros());
}

std::vector<Check> check_physics(const Physics& physics, const Vector& m, Noise& noise,
                                 Context& context) {
  const Vector dm = noise.direction(m);
  const Fields u = noise.field(physics.unknowns());
  const Fields v = noise.field(physics.unknowns());
  const Data y = noise.field(physics.receiver_count());
  const SparseMatrix da = physics.derivative(m, dm);
  const SparseMatrix pattern = physics.matrix(m) + da;
  Factorizer factorizer(context, physics);
  const Propagator solver(physics, m, factorizer);
  return {check_slope(
              "derivative of A",
              [&](double t) { return entries_on(pattern, physics.matrix(m + t * dm)); },
              entries_on(pattern, da)),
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

// An objective on the line m + t·δm. The tests of its gradient and Hessian share evaluations.
class ObjectiveLine {
 public:
  ObjectiveLine(std::shared_ptr<Objective> objective, Vector m, Curvature curvature, Noise& noise)
      : objective_(std::move(objective)), m_(std::move(m)), dm_(noise.direction(m_)) {
    const Evaluation at = evaluate_finite(*objective_, m_, curvature);
    points_[0] = {at.value, at.gradient};
    if (curvature == Curvature::kNone) return;
    const Vector other = noise.direction(m_);
    product_ = at.hessian(dm_);
    crossed_ = {other.dot(product_), dm_.dot(at.hessian(other))};
  }

  Check gradient(std::string name) {
    return check_slope(
        std::move(name), [&](double t) { return Vector::Constant(1, at(t).value); },
        Vector::Constant(1, at(0).gradient.dot(dm_)));
  }

  Check hessian(std::string name) {
    return check_slope(
        std::move(name), [&](double t) { return at(t).gradient; }, product_);
  }

  Check symmetry(std::string name) const {
    return dot_product(std::move(name), crossed_[0], crossed_[1]);
  }

 private:
  const Evaluation& at(double t) {
    if (!points_.contains(t)) {
      const Evaluation moved = objective_->evaluate(m_ + t * dm_, Curvature::kNone);
      points_[t] = {moved.value, moved.gradient};
    }
    return points_[t];
  }

  std::shared_ptr<Objective> objective_;
  Vector m_;
  Vector dm_;
  Vector product_;
  std::array<double, 2> crossed_{};
  std::map<double, Evaluation> points_;
};

// Where the PDE and its adjoint hold, the Lagrangian and its Newton system must be the reduced
// objective and its Hessian.
class FeasibleLagrangian final : public Objective {
 public:
  FeasibleLagrangian(const std::shared_ptr<const Experiment>& experiment, Context& context)
      : physics_(*experiment->physics), lagrangian_(experiment, context) {}

  bool admits(const Vector& m) const override { return physics_.admits(m); }

  Evaluation evaluate(const Vector& m, Curvature curvature) override {
    const auto point = std::make_shared<std::pair<Vector, KktFields>>(m, lagrangian_.start(m));
    Evaluation result = lagrangian_.evaluate(point->first, point->second);
    if (curvature == Curvature::kNone) return result;
    const LinearMap hessian =
        lagrangian_.linearize(point->first, point->second, curvature == Curvature::kExact).hessian;
    result.hessian = [point, hessian](const Vector& dm) { return hessian(dm); };
    return result;
  }

 private:
  const Physics& physics_;
  Lagrangian lagrangian_;
};

// The data term through the code that the stage's solver would run.
std::shared_ptr<Objective> solved_data_term(const Problem& problem, const Stage& stage,
                                            const StageState& state, const Shifts& shifts,
                                            Context& context) {
  if (stage.formulation != FormulationKind::kAllAtOnce)
    return make_data_term(problem, stage, state, shifts, context);
  std::vector<std::shared_ptr<Objective>> terms;
  terms.reserve(stage.experiments.size());
  for (const int index : stage.experiments) {
    terms.push_back(
        std::make_shared<FeasibleLagrangian>(stage_experiment(problem, stage, index), context));
  }
  return std::make_shared<Sum>(std::move(terms));
}

// Those of an augmented Lagrangian's second round. In the first they are zero, and test nothing.
Shifts later_shifts(const Problem& problem, const Stage& stage, const StageState& state,
                    const Vector& m, Context& context) {
  if (stage.formulation != FormulationKind::kAugmentedLagrangian) return {};
  const Evaluation first =
      evaluate_finite(*make_data_term(problem, stage, state, {}, context), m, Curvature::kNone);
  Shifts shifts;
  for (const auto& residuals : first.residuals) {
    shifts.push_back(std::make_shared<Residuals>(
        Residuals{residuals->field, stage.data_multipliers ? residuals->data : Data()}));
  }
  return shifts;
}

// The problem with the data that m predicts. With no residual, the Gauss-Newton Hessian is exact.
Problem fitted_exactly(Problem problem, const Stage& stage, const StageState& state,
                       const Vector& m, Context& context) {
  if (problem.traces) {
    auto survey = std::make_shared<TraceSurvey>(*problem.traces);
    survey->data = TraceFit(*survey, {}, state.wavelets, context).predict(m);
    problem.traces = std::move(survey);
    return problem;
  }
  for (const int index : stage.experiments) {
    auto experiment = std::make_shared<Experiment>(*problem.experiments[index]);
    experiment->data = simulate({experiment->physics}, m, context).front();
    if (experiment->baseline.size() > 0) experiment->data -= experiment->baseline;
    problem.experiments[index] = std::move(experiment);
  }
  return problem;
}

// δmᵀ(λΣGᴴG)δm = λ‖A′δm·u‖², where u = A⁻¹q since the data are fitted exactly.
Check check_sparse_hessian(const Problem& fitted, Stage stage, const StageState& state,
                           const Vector& m, Noise& noise, Context& context) {
  stage.sampling = ShotSampling::kAll;
  stage.estimation = SourceEstimation::kNone;
  const Vector dm = noise.direction(m);
  double expected = 0;
  for (std::size_t i = 0; i < stage.experiments.size(); ++i) {
    const Experiment& experiment = *fitted.experiments[stage.experiments[i]];
    const Physics& physics = *experiment.physics;
    Factorizer factorizer(context, physics);
    const Fields u = Propagator(physics, m, factorizer).solve_all(experiment.sources.transpose());
    expected += stage.lambda(0) * state.lambda_scales[i] *
                Fields(physics.derivative(m, dm) * u).squaredNorm();
  }
  const auto term = make_data_term(fitted, stage, state, {}, context);
  return dot_product("sparse Hessian", dm.dot(term->evaluate(m, Curvature::kSparse).hessian(dm)),
                     expected);
}

std::vector<Check> check_data_term(const Problem& problem, const Stage& stage,
                                   const StageState& state, const Vector& m, Noise& noise,
                                   Context& context) {
  Curvature best = Curvature::kExact;
  if (problem.traces || stage.misfit != Misfit::kLeastSquares) best = Curvature::kGaussNewton;
  if (problem.traces && stage.has_lambda()) best = Curvature::kNone;

  const Shifts shifts = later_shifts(problem, stage, state, m, context);
  ObjectiveLine line(solved_data_term(problem, stage, state, shifts, context), m, best, noise);
  std::vector<Check> checks{line.gradient("gradient")};
  if (best == Curvature::kNone) return checks;
  if (best == Curvature::kExact) checks.push_back(line.hessian("Hessian"));
  checks.push_back(line.symmetry("symmetry of the Hessian"));

  const Problem fitted = fitted_exactly(problem, stage, state, m, context);
  checks.push_back(ObjectiveLine(solved_data_term(fitted, stage, state, {}, context), m,
                                 Curvature::kGaussNewton, noise)
                       .hessian("Gauss-Newton Hessian"));
  if (stage.optimizer.curvature() == Curvature::kSparse)
    checks.push_back(check_sparse_hessian(fitted, stage, state, m, noise, context));
  return checks;
}

std::vector<Check> check_regularization(const Problem& problem, const Regularization& weights,
                                        const Vector& m, Noise& noise) {
  if (weights.smoothness + weights.total_variation + weights.prior_weight == 0) return {};
  // A flat start that equals its prior has a zero gradient, which any multiple of it would match.
  constexpr double kDisplacement = 0.05;
  ObjectiveLine line(make_regularizer(problem, weights), m + kDisplacement * noise.direction(m),
                     Curvature::kExact, noise);
  return {line.gradient("regularization's gradient"), line.hessian("regularization's Hessian")};
}

}  // namespace

std::vector<Check> run_checks(const Problem& problem, Stage stage, const Vector& m,
                              Context& context) {
  stage.data_cg = {kDataCgTolerance, 10 * stage.data_cg.max_iterations};
  Noise noise;
  std::vector<Check> checks =
      problem.traces ? check_evolution(*problem.traces, stage, m, noise, context)
                     : check_physics(*problem.experiments[stage.experiments.front()]->physics, m,
                                     noise, context);
  StageState state;
  derive_scales(problem, stage, m, state, context);
  context.hold_factorizations = false;
  std::ranges::move(check_data_term(problem, stage, state, m, noise, context),
                    std::back_inserter(checks));
  std::ranges::move(check_regularization(problem, regularization_of(stage, state), m, noise),
                    std::back_inserter(checks));
  return checks;
}

}  // namespace pdeinv
