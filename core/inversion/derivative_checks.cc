#include "core/inversion/derivative_checks.h"

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "core/formulation/lagrangian.h"
#include "core/formulation/propagator.h"

namespace pdeinv {
namespace {

// A Taylor test sees through an inexact solve.
constexpr double kDataCgTolerance = 1e-10;

// An objective on the line m + t·δm. The tests of its gradient and Hessian share evaluations.
class ObjectiveLine {
 public:
  ObjectiveLine(std::shared_ptr<Objective> objective, Vector m, Vector dm, Curvature curvature,
                const Vector& other)
      : objective_(std::move(objective)), m_(std::move(m)), dm_(std::move(dm)) {
    const Evaluation at = evaluate_finite(*objective_, m_, curvature);
    points_[0] = {at.value, at.gradient};
    if (curvature == Curvature::kNone) return;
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
    return check_equal(std::move(name), crossed_[0], crossed_[1]);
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

// The misfit through the code that the stage's solver would run.
std::shared_ptr<Objective> solved_misfit(const DataTerm& data, const Stage& stage,
                                         const StageState& state, const Shifts& shifts,
                                         Context& context) {
  if (stage.formulation != FormulationKind::kAllAtOnce)
    return data.misfit(stage, state, shifts, context);
  std::vector<std::shared_ptr<Objective>> terms;
  for (const auto& experiment : data.experiments(stage))
    terms.push_back(std::make_shared<FeasibleLagrangian>(experiment, context));
  return std::make_shared<Sum>(std::move(terms));
}

// Those of an augmented Lagrangian's second round. In the first they are zero, and test nothing.
Shifts later_shifts(const DataTerm& data, const Stage& stage, const StageState& state,
                    const Vector& m, Context& context) {
  if (stage.formulation != FormulationKind::kAugmentedLagrangian) return {};
  const Evaluation first =
      evaluate_finite(*data.misfit(stage, state, {}, context), m, Curvature::kNone);
  Shifts shifts;
  for (const auto& residuals : first.residuals) {
    shifts.push_back(std::make_shared<Residuals>(
        Residuals{residuals->field, stage.data_multipliers ? residuals->data : Data()}));
  }
  return shifts;
}

// δmᵀ(λΣGᴴG)δm = λ‖A′δm·u‖², where u = A⁻¹q since the data are fitted exactly.
Check check_sparse_hessian(const DataTerm& fitted, Stage stage, const StageState& state,
                           const Vector& m, const Vector& dm, Context& context) {
  stage.sampling = ShotSampling::kAll;
  stage.estimation = SourceEstimation::kNone;
  const Experiments experiments = fitted.experiments(stage);
  double expected = 0;
  for (Index i = 0; i < std::ssize(experiments); ++i) {
    const Physics& physics = *experiments[i]->physics;
    Factorizer factorizer(context, physics);
    const Fields u =
        Propagator(physics, m, factorizer).solve_all(experiments[i]->sources.transpose());
    expected +=
        penalty_weight(stage, state, i) * Fields(physics.derivative(m, dm) * u).squaredNorm();
  }
  const auto term = fitted.misfit(stage, state, {}, context);
  return check_equal("sparse Hessian", dm.dot(term->evaluate(m, Curvature::kSparse).hessian(dm)),
                     expected);
}

Curvature best_curvature(const Abilities& can, const Stage& stage) {
  if (stage.has_lambda() && !can.penalty_hessian) return Curvature::kNone;
  return can.full_hessian && stage.misfit == Misfit::kLeastSquares ? Curvature::kExact
                                                                   : Curvature::kGaussNewton;
}

// `other` is a second direction, for the symmetry of the Hessian.
std::vector<Check> check_misfit(const DataTerm& data, const Stage& stage, const StageState& state,
                                const Vector& m, const Vector& dm, const Vector& other,
                                Context& context) {
  const Curvature best = best_curvature(data.abilities(), stage);
  const Shifts shifts = later_shifts(data, stage, state, m, context);
  ObjectiveLine line(solved_misfit(data, stage, state, shifts, context), m, dm, best, other);
  std::vector<Check> checks{line.gradient("gradient")};
  if (best == Curvature::kNone) return checks;
  if (best == Curvature::kExact) checks.push_back(line.hessian("Hessian"));
  checks.push_back(line.symmetry("symmetry of the Hessian"));

  // With no residual, the Gauss-Newton Hessian is exact.
  const auto fitted = data.with_synthetic_data(stage, state, m, context);
  checks.push_back(ObjectiveLine(solved_misfit(*fitted, stage, state, {}, context), m, dm,
                                 Curvature::kGaussNewton, other)
                       .hessian("Gauss-Newton Hessian"));
  if (stage.optimizer.curvature() == Curvature::kSparse)
    checks.push_back(check_sparse_hessian(*fitted, stage, state, m, dm, context));
  return checks;
}

std::vector<Check> check_prior_term(const InverseProblem& problem, const Stage& stage,
                                    const StageState& state, const Vector& m, const Vector& dm,
                                    const Vector& other) {
  const Regularization weights = regularization_of(stage, state);
  if (weights.smoothness + weights.total_variation + weights.prior_weight == 0) return {};
  // A flat start that equals its prior has a zero gradient, which any multiple of it would match.
  constexpr double kDisplacement = 0.05;
  ObjectiveLine line(make_prior_term(problem, stage, state), m + kDisplacement * other, dm,
                     Curvature::kExact, other);
  return {line.gradient("regularization's gradient"), line.hessian("regularization's Hessian")};
}

}  // namespace

std::vector<Check> run_checks(const InverseProblem& problem, Stage stage, const Vector& m,
                              Context& context) {
  const ParameterSpace& space = *problem.space;
  stage.data_cg = {kDataCgTolerance, 10 * stage.data_cg.max_iterations};
  StageState state;
  derive_scales(problem, stage, m, state, context);
  context.hold_factorizations = false;
  RandomVectors random;
  std::vector<Check> checks;
  for (int i = 0; i < space.block_count(); ++i) {
    if (!problem.data->constrains(stage, space.inverted(i).name)) continue;
    const auto add = [&](std::vector<Check> more) {
      for (Check& check : more) {
        if (space.block_count() > 1) check.name += ", " + space.inverted(i).name;
        checks.push_back(std::move(check));
      }
    };
    // A block of zeros takes the size of its steps from the others.
    const Vector everywhere = random.direction(m);
    Vector dm = Vector::Zero(m.size());
    space.block(dm, i) = space.block(everywhere, i);
    const Vector other = random.direction(m);
    add(problem.data->check_operators(stage, m, dm, random, context));
    add(check_misfit(*problem.data, stage, state, m, dm, other, context));
    add(check_prior_term(problem, stage, state, m, dm, other));
  }
  return checks;
}

}  // namespace pdeinv
