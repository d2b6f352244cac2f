#include <algorithm>
#include <cmath>
#include <deque>

#include "core/inversion/preconditioner.h"
#include "core/inversion/solver.h"

namespace pdeinv {
namespace {

template <typename Matrix>
double real_dot(const Matrix& a, const Matrix& b) {
  return a.conjugate().cwiseProduct(b).sum().real();
}

// Steps are judged by the merit function  f(m, u) + Re v₊ᴴc + (κ/2)·μ‖c‖²,  where f is misfit and
// regularization, c = Au − q, v₊ is the new multiplier and μ = ‖PA⁻¹‖₂². Unlike an ℓ1 merit
// function it accepts full steps near the solution.
class AllAtOnceSolver final : public StageSolver {
 public:
  explicit AllAtOnceSolver(const Task& task)
      : task_(task),
        box_(stage_box(task.problem, task.stage, task.model)),
        preconditioner_(task.problem, task.stage, task.state),
        regularizer_(make_prior_term(task.problem, task.stage, task.state)),
        experiments_(task.problem.data->experiments(task.stage)) {
    for (const auto& experiment : experiments_) {
      const auto [sources, data] =
          terms_.emplace_back(experiment, task.context).squared_right_hand_sides();
      squared_sources_ += sources;
      squared_data_ += data;
    }
    if (task.memory.kkt.empty()) {
      std::vector<KktFields> start(terms_.size());
      for_each_index(std::ssize(terms_), [&](Index i) { start[i] = terms_[i].start(task.model); });
      task.memory.kkt = std::move(start);
    }
    evaluate();
    require_finite(at_);
  }

  const Evaluation& evaluation() const override { return at_; }

  // Both PDEs must hold, relative to their right-hand sides, as well as the gradient has fallen.
  bool is_settled() const override {
    const double fall =
        gradient_tolerance(task_.stage, task_.state) / task_.state.first_gradient_norm;
    return !(at_.squared_residual > fall * fall * squared_sources_) &&
           !(at_.squared_adjoint_residual > fall * fall * squared_data_);
  }

  std::optional<double> step() override {
    const Vector& m = task_.model;
    const OptimizerOptions& options = task_.stage.optimizer;
    std::vector<KktFields>& x = task_.memory.kkt;
    std::vector<Lagrangian::NewtonSystem> systems(terms_.size());
    for_each_index(std::ssize(terms_), [&](Index i) {
      systems[i] = terms_[i].linearize(m, x[i], options.algorithm == Algorithm::kNewton);
    });
    const Evaluation regularization = regularizer_->evaluate(m, options.curvature());
    const auto sum = [&](const std::function<Vector(Index)>& term) {
      return ordered_sum(std::ssize(terms_), m.size(), term);
    };
    Iterate reduced{m};
    reduced.at.gradient =
        regularization.gradient + sum([&](Index i) { return systems[i].gradient; });
    reduced.at.hessian = [&](const Vector& dm) -> Vector {
      return regularization.hessian(dm) + sum([&](Index i) { return systems[i].hessian(dm); });
    };
    const Vector dm = model_step(reduced);
    std::vector<KktFields> change(terms_.size());
    for_each_index(std::ssize(terms_),
                   [&](Index i) { change[i] = systems[i].back_substitute(dm); });

    // Along the step, c falls as (1 − t)c. κ grows until the merit function falls too.
    double slope = regularization.gradient.dot(dm);
    double infeasibility = 0;
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      const Fields c = terms_[i].constraint(m, x[i].u);
      slope += real_dot(terms_[i].misfit(x[i].u), terms_[i].sample(change[i].u)) -
               real_dot(change[i].v, c);
      infeasibility += task_.state.lambda_scales[i] * c.squaredNorm();
    }
    double kappa = std::max(task_.memory.merit_weight, 0.01);
    if (slope > 0 && infeasibility > 0) kappa = std::max(kappa, 2 * slope / infeasibility);
    slope -= kappa * infeasibility;

    const double start = merit(m, change, 0, kappa);
    for (int halvings = 0; halvings < 40 && slope < 0; ++halvings) {
      const double t = std::ldexp(1, -halvings);
      const Vector trial = box_.project(m + t * dm);
      if (!(merit(trial, change, t, kappa) < start + 1e-2 * t * slope)) continue;
      task_.model = trial;
      task_.memory.merit_weight = kappa;
      for (std::size_t i = 0; i < x.size(); ++i) {
        x[i].u += t * change[i].u;
        x[i].v += t * (change[i].v - x[i].v);
      }
      evaluate();
      return t;
    }
    return std::nullopt;
  }

 private:
  void evaluate() {
    at_ = regularizer_->evaluate(task_.model, Curvature::kNone);
    for (std::size_t i = 0; i < terms_.size(); ++i)
      at_ += terms_[i].evaluate(task_.model, task_.memory.kkt[i]);
  }

  // The Newton step, shortened until it still points downhill once projected.
  Vector model_step(const Iterate& reduced) const {
    LocalModel model(reduced, box_, preconditioner_.at(reduced.model, at_), task_.stage.optimizer,
                     {});
    for (Vector direction : {model.step().x, model.descent()}) {
      for (int halvings = 0; halvings < 20; ++halvings, direction /= 2) {
        Vector dm = box_.project(reduced.model + direction) - reduced.model;
        if (reduced.at.gradient.dot(dm) < 0) return dm;
      }
    }
    return Vector::Zero(reduced.model.size());
  }

  double merit(const Vector& m, const std::vector<KktFields>& change, double t,
               double kappa) const {
    task_.context.poll();
    double value = regularizer_->evaluate(m, Curvature::kNone).value;
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      if (!experiments_[i]->physics->admits(m)) return INFINITY;
      const Fields u = task_.memory.kkt[i].u + t * change[i].u;
      const Fields c = terms_[i].constraint(m, u);
      value += terms_[i].misfit(u).squaredNorm() / 2 + real_dot(change[i].v, c) +
               kappa / 2 * task_.state.lambda_scales[i] * c.squaredNorm();
    }
    return value;
  }

  Task task_;
  Box box_;
  Preconditioner preconditioner_;
  std::unique_ptr<Objective> regularizer_;
  Experiments experiments_;
  std::deque<Lagrangian> terms_;
  double squared_sources_ = 0;
  double squared_data_ = 0;
  Evaluation at_;
};

}  // namespace

std::unique_ptr<StageSolver> make_all_at_once_solver(const StageSolver::Task& task) {
  return std::make_unique<AllAtOnceSolver>(task);
}

}  // namespace pdeinv
