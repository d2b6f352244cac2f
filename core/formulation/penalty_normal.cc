#include "core/formulation/formulation.h"
#include "core/formulation/propagator.h"

namespace pdeinv {
namespace {

// The penalty term of sources that share their weights, and so N = AᴴA + Pᵀw²P/λ.
class NormalGroup final : public Formulation {
 public:
  NormalGroup(std::shared_ptr<const Experiment> shared, std::vector<Index> sources, double lambda,
              Context& context)
      : Formulation(std::move(shared), context),
        sources_(std::move(sources)),
        lambda_(lambda),
        weights_(experiment().weights.col(sources_.front())) {
    const SparseMatrix weighted =
        weights_.cast<Complex>().asDiagonal() * physics().layout().sampling;
    data_block_ = SparseMatrix(weighted.adjoint()) * weighted / lambda_;
  }

  // Nu = Aᴴq + Pᵀw²d/λ,  v = λ(Au − q),  φ = ½‖Pu − d‖² + (λ/2)‖Au − q‖²,  ∇φ = Σ Gᴴv
  Evaluation evaluate(const Vector& m, Curvature curvature) override {
    const SparseMatrix a = physics().matrix(m);
    const SparseMatrix a_adjoint = a.adjoint();
    const auto normal = factorizer_(SparseMatrix(a_adjoint * a) + data_block_);

    std::vector<Fields> held(panels_.size());
    Vector squared_misfits(std::ssize(panels_));
    Vector squared_residuals(std::ssize(panels_));
    Evaluation result;
    result.gradient = ordered_sum(std::ssize(panels_), m.size(), [&](Index i) {
      context().poll();
      const auto sources = std::span(sources_).subspan(panels_[i].first, panels_[i].count);
      const Fields q = source_fields(physics(), sources);
      const Data d = experiment().data(Eigen::all, sources);
      Fields u = inject(physics(), weights_.cwiseAbs2().asDiagonal() * d / lambda_);
      u.noalias() += a_adjoint * q;
      normal->solve(u, Side::kDirect);
      const Fields residual = a * u - q;
      squared_residuals[i] = residual.squaredNorm();
      const Data misfit = physics().layout().sampling * u - d;
      squared_misfits[i] = (weights_.asDiagonal() * misfit).squaredNorm();
      Vector gradient = lambda_ * physics().correlate(m, u, residual);
      if (curvature != Curvature::kNone) held[i] = std::move(u);
      return gradient;
    });
    result.squared_misfit = squared_misfits.sum();
    result.squared_residual = squared_residuals.sum();
    result.value = (result.squared_misfit + lambda_ * result.squared_residual) / 2;
    if (curvature == Curvature::kNone) return result;

    // H = λ Σ Gᴴ(I − AN⁻¹Aᴴ)G
    result.hessian = [this, a, a_adjoint, normal, m, u = std::move(held)](const Vector& dm) {
      const SparseMatrix da = physics().derivative(m, dm);
      return ordered_sum(std::ssize(panels_), m.size(), [&](Index i) -> Vector {
        context().poll();
        Fields z = da * u[i];
        Fields du = a_adjoint * z;
        normal->solve(du, Side::kDirect);
        z.noalias() -= a * du;
        return lambda_ * physics().correlate(m, u[i], z);
      });
    };
    return result;
  }

 private:
  std::vector<Index> sources_;
  double lambda_;
  Vector weights_;
  SparseMatrix data_block_;  // Pᵀw²P/λ
  Factorizer factorizer_{context(), physics().layout().coordinates, Symmetry::kHermitian};
  std::vector<Panel> panels_ = split_into_panels(std::ssize(sources_));
};

class NormalPenalty final : public Formulation {
 public:
  NormalPenalty(const std::shared_ptr<const Experiment>& shared, double lambda, Context& context)
      : Formulation(shared, context) {
    std::vector<std::shared_ptr<Objective>> terms;
    for (std::vector<Index>& sources : group_sources(shared->weights)) {
      terms.push_back(std::make_shared<NormalGroup>(shared, std::move(sources), lambda, context));
    }
    groups_ = Sum(std::move(terms));
  }

  Evaluation evaluate(const Vector& m, Curvature curvature) override {
    Evaluation result = groups_.evaluate(m, curvature);
    context().pde_solves += 1;
    if (result.hessian) {
      result.hessian = [this, product = std::move(result.hessian)](const Vector& dm) {
        context().pde_solves += 1;
        return product(dm);
      };
    }
    return result;
  }

 private:
  Sum groups_{{}};
};

}  // namespace

std::unique_ptr<Formulation> make_normal_penalty(std::shared_ptr<const Experiment> experiment,
                                                 double lambda, Context& context) {
  return std::make_unique<NormalPenalty>(std::move(experiment), lambda, context);
}

}  // namespace pdeinv
