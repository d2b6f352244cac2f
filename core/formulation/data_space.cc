#include "core/formulation/formulation.h"
#include "core/formulation/propagator.h"

namespace pdeinv {
namespace {

// y = cx, and ‖y‖², in one pass.
double assign_scaled(Fields& y, double c, const Fields& x) {
  constexpr Index kPiece = 1024;
  double sum = 0;
  for (Index first = 0; first < 2 * x.size(); first += kPiece) {
    const Index count = std::min(kPiece, 2 * x.size() - first);
    Eigen::Map<Vector> piece(reinterpret_cast<double*>(y.data()) + first, count);
    piece = c * Eigen::Map<const Vector>(reinterpret_cast<const double*>(x.data()) + first, count);
    sum += piece.squaredNorm();
  }
  return sum;
}

// With W = A⁻ᴴPᵀ. The reduced formulation is the case 1/λ = 0, where y = w²r.
class DataSpace final : public Formulation {
 public:
  using Formulation::Formulation;

  // r = d − Wᴴq,  y = (I + WᴴW/λ)⁻¹r,  v = Wy,  u = A⁻¹(q + v/λ),  φ = ½ Re rᴴy,  ∇φ = Σ Gᴴv
  Evaluation evaluate(const Vector& m, Curvature curvature) override {
    const Propagator a(physics(), m, factorizer_);
    const Fields* b = field_shift();
    Data d = shifted_data();
    if (b != nullptr) d -= measure(physics(), a.record_all(*b));
    Data p = measure(physics(), a.predict(experiment().sources));
    if (experiment().baseline.size() > 0) p -= experiment().baseline;
    const auto point = std::make_shared<Point>(
        Point{m, a,
              DataFit(is_penalty() ? couple(physics(), a.gram() * inverse_lambda_) : Data(),
                      experiment().weights, std::move(p), d, options().fit),
              std::vector<Fields>(panels_.size()), std::vector<Fields>(panels_.size())});
    const DataFit& fit = point->fit;
    const Data y = distribute(physics(), fit.y);
    const Eigen::VectorXcd c = for_each_source(fit.c);

    const auto residuals = blank_residuals();
    residuals->data = fit.e;
    Vector squared_residuals = Vector::Zero(std::ssize(panels_));
    const Vector sums = ordered_sum(std::ssize(panels_), 2 * m.size(), [&](Index i) {
      Fields v = a.backpropagate(columns(y, panels_[i]));
      const SparseFields q = source_fields(experiment().sources, c, panels_[i]);
      Fields u;
      if (is_penalty()) {
        u = allocate_fields(v.rows(), v.cols());
        squared_residuals[i] = assign_scaled(u, inverse_lambda_, v);
        q.add_to(u);
        if (b != nullptr) u += columns(*b, panels_[i]);
        u = a.solve(std::move(u));
      } else {
        u = a.solve(q);
      }
      if (options().shift) columns(residuals->field, panels_[i]) = -inverse_lambda_ * v;
      Vector part = gradient_and_illumination(m, u, v);
      if (curvature != Curvature::kNone) point->u[i] = std::move(u);
      if (curvature == Curvature::kExact) point->v[i] = std::move(v);
      return part;
    });

    Evaluation result{.value = fit.value, .squared_residual = squared_residuals.sum()};
    conclude(sums, residuals, result);
    if (curvature == Curvature::kSparse) {
      result.hessian = sparse_hessian(m, std::move(point->u));
    } else if (curvature != Curvature::kNone) {
      result.hessian = [this, point, curvature](const Vector& dm) {
        context().pde_solves += is_penalty() ? 1 : 2;
        return curvature == Curvature::kExact ? exact(*point, dm) : gauss_newton(*point, dm);
      };
    }
    return result;
  }

 private:
  struct Point {
    Vector m;
    Propagator a;
    DataFit fit;
    std::vector<Fields> u;
    std::vector<Fields> v;
  };

  bool is_penalty() const { return inverse_lambda_ > 0; }

  // Readings are one column, and so have one weight for all sources.
  Eigen::VectorXcd for_each_source(const Eigen::VectorXcd& c) const {
    return c.replicate(experiment().source_count() / c.size(), 1);
  }

  // DataFit::respond, from and to the receivers.
  DataFit::Change respond(const Point& at, const Data& t, const Eigen::VectorXcd& pull) const {
    const DataFit::Change change = at.fit.respond(measure(physics(), t), pull);
    return {distribute(physics(), change.y), for_each_source(change.c)};
  }

  // H = Σ GᴴW(I + WᴴW/λ)⁻¹WᴴG
  Vector gauss_newton(const Point& at, const Vector& dm) const {
    const SparseMatrix da = physics().derivative(at.m, dm);
    Data t(physics().receiver_count(), experiment().source_count());
    for_each_index(std::ssize(panels_),
                   [&](Index i) { columns(t, panels_[i]) = at.a.record(times(da, at.u[i])); });
    const Data dy = respond(at, t, Eigen::VectorXcd::Zero(t.cols())).y;
    return ordered_sum(std::ssize(panels_), dm.size(), [&](Index i) {
      return physics().correlate(at.m, at.u[i], at.a.backpropagate(columns(dy, panels_[i])));
    });
  }

  // With δA = A′δm:  z = −A⁻ᴴδAᴴv,  δy = (I + WᴴW/λ)⁻¹Wᴴ(δAu − z/λ),  δv = z + Wδy,
  // δu = A⁻¹(δv/λ − δAu),  Hδm = Σ G(u)ᴴδv + G(δu)ᴴv + (A″δm·u)ᴴv
  Vector exact(const Point& at, const Vector& dm) const {
    const SparseMatrix da = physics().derivative(at.m, dm);
    const SparseMatrix da_adjoint = da.adjoint();
    const Eigen::VectorXcd ones = Eigen::VectorXcd::Ones(experiment().source_count());
    std::vector<Fields> z(panels_.size());
    Data t(physics().receiver_count(), experiment().source_count());
    Eigen::VectorXcd q_dot_z(t.cols());
    for_each_index(std::ssize(panels_), [&](Index i) {
      const Panel panel = panels_[i];
      z[i] = -at.a.solve(times(da_adjoint, at.v[i]), Side::kAdjoint);
      columns(t, panel) = at.a.record(times(da, at.u[i]) - inverse_lambda_ * z[i]);
      q_dot_z.segment(panel.first, panel.count) =
          field_dots(source_fields(experiment().sources, ones, panel).dense(), z[i]);
    });
    const DataFit::Change change = respond(at, t, q_dot_z);
    return ordered_sum(std::ssize(panels_), dm.size(), [&](Index i) -> Vector {
      const Fields dv = z[i] + at.a.backpropagate(columns(change.y, panels_[i]));
      const Fields du =
          at.a.solve(source_fields(experiment().sources, change.c, panels_[i]).dense() +
                     inverse_lambda_ * dv - times(da, at.u[i]));
      return physics().correlate(at.m, at.u[i], dv) + physics().correlate(at.m, du, at.v[i]) +
             physics().correlate_second(at.m, dm, at.u[i], at.v[i]);
    });
  }

  double inverse_lambda_ = 1 / options().lambda;
  Factorizer factorizer_{context(), physics()};
  std::vector<Panel> panels_ = split_into_panels(experiment().source_count());
};

}  // namespace

std::unique_ptr<Formulation> make_data_space(std::shared_ptr<const Experiment> experiment,
                                             FormulationOptions options, Context& context) {
  return std::make_unique<DataSpace>(std::move(experiment), std::move(options), context);
}

}  // namespace pdeinv
