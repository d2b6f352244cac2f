#include "core/formulation/formulation.h"
#include "core/formulation/propagator.h"

namespace pdeinv {
namespace {

class Reduced final : public Formulation {
 public:
  using Formulation::Formulation;

  // u = A⁻¹q,  r = d − Pu,  v = Wr,  φ = ½‖r‖²,  ∇φ = Σ Gᴴv
  Evaluation evaluate(const Vector& m, Curvature curvature) override {
    const Propagator a(physics(), m, factorizer_);
    Data r = experiment().data;
    std::vector<Fields> held(panels_.size());
    Evaluation result;
    result.gradient = ordered_sum(std::ssize(panels_), m.size(), [&](Index i) {
      Fields u = a.solve(source_fields(physics(), panels_[i]));
      columns(r, panels_[i]) -= physics().layout().sampling * u;
      const Fields v = a.backpropagate(weigh(columns(r, panels_[i]), panels_[i]));
      Vector gradient = physics().correlate(m, u, v);
      if (curvature != Curvature::kNone) held[i] = std::move(u);
      return gradient;
    });
    context().pde_solves += 2;
    result.squared_misfit = r.cwiseProduct(experiment().weights).squaredNorm();
    result.value = result.squared_misfit / 2;
    if (curvature == Curvature::kNone) return result;

    // H = Σ GᴴWWᴴG
    result.hessian = [this, a, m, u = std::move(held)](const Vector& dm) {
      const SparseMatrix da = physics().derivative(m, dm);
      context().pde_solves += 2;
      return ordered_sum(std::ssize(panels_), m.size(), [&](Index i) {
        const Data y = weigh(a.record(da * u[i]), panels_[i]);
        return physics().correlate(m, u[i], a.backpropagate(y));
      });
    };
    return result;
  }

 private:
  Data weigh(const Data& r, Panel panel) const {
    return r.cwiseProduct(columns(experiment().weights, panel).cwiseAbs2());
  }

  Factorizer factorizer_{context(), physics().layout().coordinates, physics().layout().symmetry};
  std::vector<Panel> panels_ = split_into_panels(physics().source_count());
};

}  // namespace

std::unique_ptr<Formulation> make_reduced(std::shared_ptr<const Experiment> experiment,
                                          Context& context) {
  return std::make_unique<Reduced>(std::move(experiment), context);
}

}  // namespace pdeinv
