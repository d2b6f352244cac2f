#include "core/formulation/lagrangian.h"

namespace pdeinv {

Lagrangian::Lagrangian(std::shared_ptr<const Experiment> experiment, Context& context)
    : experiment_(std::move(experiment)),
      factorizer_(context, physics()),
      weighted_data_(experiment_->total_data(Eigen::VectorXcd::Ones(experiment_->source_count()))
                         .cwiseProduct(experiment_->weights)) {}

Fields Lagrangian::constraint(const Vector& m, const Fields& u) const {
  Fields residual = times(physics().matrix(m), u);
  residual -= experiment_->sources.transpose();
  return residual;
}

Data Lagrangian::sample(const Fields& u) const {
  return measure(physics(), times(physics().layout().sampling, u))
      .cwiseProduct(experiment_->weights);
}

Data Lagrangian::misfit(const Fields& u) const { return sample(u) - weighted_data_; }

std::array<double, 2> Lagrangian::squared_right_hand_sides() const {
  return {experiment_->sources.squaredNorm(), spread(weighted_data_).squaredNorm()};
}

Fields Lagrangian::spread(const Data& weighted) const {
  return inject(physics(), distribute(physics(), weighted.cwiseProduct(experiment_->weights)))
      .dense();
}

KktFields Lagrangian::start(const Vector& m) {
  const Propagator a(physics(), m, factorizer_);
  KktFields x{a.solve_all(experiment_->sources.transpose())};
  x.v = -a.solve_all(spread(misfit(x.u)), Side::kAdjoint);
  factorizer_.context().pde_solves += 2;
  return x;
}

Evaluation Lagrangian::evaluate(const Vector& m, const KktFields& x) const {
  const Data r = misfit(x.u);
  return {.value = r.squaredNorm() / 2,
          .gradient = physics().correlate(m, x.u, x.v),
          .illumination = physics().illumination(m, x.u),
          .squared_misfit = r.squaredNorm(),
          .squared_residual = constraint(m, x.u).squaredNorm(),
          .squared_adjoint_residual =
              Fields(times(physics().matrix(m).adjoint(), x.v) + spread(r)).squaredNorm()};
}

// With δA = A′δm, the last two block rows give
//
//     δu = −A⁻¹(Au − q + δAu),    v + δv = −A⁻ᴴ(Pᵀw²(P(u + δu) − d) + δAᴴv),
//
// and the first is  Σ G(u)ᴴ(v + δv) + G(δu)ᴴv + (A″δm·u)ᴴv = 0.
Lagrangian::NewtonSystem Lagrangian::linearize(const Vector& m, const KktFields& x, bool exact) {
  const Propagator a(physics(), m, factorizer_);
  Context& context = factorizer_.context();
  // The parts of δu and v + δv that are linear in δm.
  const auto response = [this, a, &m, &x, exact, &context](const Vector& dm) {
    const SparseMatrix da = physics().derivative(m, dm);
    KktFields change{-a.solve_all(times(da, x.u))};
    Fields pull = spread(sample(change.u));
    if (exact) pull += times(da.adjoint(), x.v);
    change.v = -a.solve_all(pull, Side::kAdjoint);
    context.pde_solves += 2;
    return change;
  };
  const auto first_row = [this, &m, &x, exact](const KktFields& change) -> Vector {
    Vector sum = physics().correlate(m, x.u, change.v);
    if (exact) sum += physics().correlate(m, change.u, x.v);
    return sum;
  };

  KktFields constant{-a.solve_all(constraint(m, x.u))};
  constant.v = -a.solve_all(spread(misfit(x.u + constant.u)), Side::kAdjoint);
  context.pde_solves += 2;
  return {first_row(constant),
          [this, response, first_row, &m, &x, exact](const Vector& dm) {
            Vector product = first_row(response(dm));
            if (exact) product += physics().correlate_second(m, dm, x.u, x.v);
            return product;
          },
          [response, constant](const Vector& dm) {
            const KktFields change = response(dm);
            return KktFields{constant.u + change.u, constant.v + change.v};
          }};
}

}  // namespace pdeinv
