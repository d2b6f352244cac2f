#include <Eigen/Cholesky>

#include "core/formulation/formulation.h"
#include "core/formulation/propagator.h"

namespace pdeinv {
namespace {

// M = w(I + wWᴴWw/λ)⁻¹w, with each source's own weights w.
class DataMetric {
 public:
  DataMetric(const Data& gram, double lambda, const Eigen::MatrixXd& weights)
      : weights_(weights), groups_(group_sources(weights)), factors_(groups_.size()) {
    for_each_index(std::ssize(groups_), [&](Index g) {
      const auto w = weights.col(groups_[g].front()).asDiagonal();
      Data system = w * gram * w / lambda;
      system.diagonal().array() += 1;
      if (factors_[g].compute(system).info() != Eigen::Success) {
        throw NumericalError("lambda is too small for double precision; raise it");
      }
    });
  }

  Data operator()(const Data& r) const {
    Data y = r.cwiseProduct(weights_);
    for_each_index(std::ssize(groups_), [&](Index g) {
      y(Eigen::all, groups_[g]) = Data(factors_[g].solve(y(Eigen::all, groups_[g])));
    });
    return y.cwiseProduct(weights_);
  }

 private:
  const Eigen::MatrixXd& weights_;
  std::vector<std::vector<Index>> groups_;
  std::vector<Eigen::LLT<Data>> factors_;
};

class DataSpacePenalty final : public Formulation {
 public:
  DataSpacePenalty(std::shared_ptr<const Experiment> experiment, double lambda, Context& context)
      : Formulation(std::move(experiment), context), lambda_(lambda) {}

  // r = d − Wᴴq,  y = Mr,  v = Wy,  u = A⁻¹(q + v/λ),  φ = ½ Re rᴴy,  ∇φ = Σ Gᴴv
  Evaluation evaluate(const Vector& m, Curvature curvature) override {
    const Propagator a(physics(), m, factorizer_);
    const Eigen::MatrixXd& w = experiment().weights;
    DataMetric metric(a.gram(), lambda_, w);
    const Data r = experiment().data - a.predict();
    const Data y = metric(r);

    std::vector<Fields> held(panels_.size());
    Vector squared_residuals(std::ssize(panels_));
    Evaluation result;
    result.gradient = ordered_sum(std::ssize(panels_), m.size(), [&](Index i) {
      const Fields v = a.backpropagate(columns(y, panels_[i]));
      Fields u = source_fields(physics(), panels_[i]);
      u += v * (1 / lambda_);
      u = a.solve(std::move(u));
      squared_residuals[i] = v.squaredNorm() / (lambda_ * lambda_);
      Vector gradient = physics().correlate(m, u, v);
      if (curvature != Curvature::kNone) held[i] = std::move(u);
      return gradient;
    });
    context().pde_solves += 1;
    result.value = r.conjugate().cwiseProduct(y).sum().real() / 2;
    result.squared_residual = squared_residuals.sum();
    // y = w²(d − Pu)
    result.squared_misfit = (w.array() > 0).select(y.array().abs2() / w.array().square(), 0).sum();
    if (curvature == Curvature::kNone) return result;

    // H = Σ GᴴWMWᴴG
    result.hessian = [this, a, m, metric = std::move(metric),
                      u = std::move(held)](const Vector& dm) {
      const SparseMatrix da = physics().derivative(m, dm);
      context().pde_solves += 1;
      Data dy(physics().receiver_count(), physics().source_count());
      for_each_index(std::ssize(panels_),
                     [&](Index i) { columns(dy, panels_[i]) = a.record(da * u[i]); });
      dy = metric(dy);
      return ordered_sum(std::ssize(panels_), m.size(), [&](Index i) {
        return physics().correlate(m, u[i], a.backpropagate(columns(dy, panels_[i])));
      });
    };
    return result;
  }

 private:
  double lambda_;
  Factorizer factorizer_{context(), physics().layout().coordinates, physics().layout().symmetry};
  std::vector<Panel> panels_ = split_into_panels(physics().source_count());
};

}  // namespace

std::unique_ptr<Formulation> make_data_space_penalty(std::shared_ptr<const Experiment> experiment,
                                                     double lambda, Context& context) {
  return std::make_unique<DataSpacePenalty>(std::move(experiment), lambda, context);
}

}  // namespace pdeinv
