#include <deque>

#include "core/formulation/formulation.h"
#include "core/formulation/propagator.h"

namespace pdeinv {
namespace {

// Sources with equal weights w share N = AᴴA + Pᵀw²P/λ.
class NormalEquations final : public Formulation {
 public:
  NormalEquations(std::shared_ptr<const Experiment> shared, FormulationOptions given, Context& work)
      : Formulation(std::move(shared), std::move(given), work) {
    for (const std::vector<Index>& sources : group_sources(experiment().weights)) {
      const Vector w = experiment().weights.col(sources.front());
      const SparseMatrix wp = w.cast<Complex>().asDiagonal() * physics().layout().sampling;
      for (const Panel panel : split_into_panels(std::ssize(sources))) {
        const auto first = sources.begin() + panel.first;
        batches_.push_back({groups_.size(), {first, first + panel.count}, w});
      }
      groups_.push_back({SparseMatrix(wp.adjoint()) * wp / lambda_,
                         {work, physics().layout().coordinates, Symmetry::kHermitian}});
    }
  }

  // Nu = Aᴴq + Pᵀw²d/λ,  v = λ(Au − q),  φ = ½‖w(Pu − d)‖² + (λ/2)‖Au − q‖²,  ∇φ = Σ Gᴴv
  Evaluation evaluate(const Vector& m, Curvature curvature) override {
    const auto point = factorize_at(m);
    Data d = shifted_data();
    const Eigen::VectorXcd c = estimates_sources() ? estimate_sources(*point, d) : ones_;
    if (experiment().baseline.size() > 0) d += experiment().baseline * c.asDiagonal();
    const auto residuals = blank_residuals();
    Vector squared_residuals(std::ssize(batches_));
    const Vector sums = ordered_sum(std::ssize(batches_), 2 * m.size(), [&](Index i) {
      const std::vector<Index>& sources = batches_[i].sources;
      Fields f = source_fields(experiment().sources, c, sources).dense();
      if (const Fields* b = field_shift()) f += (*b)(Eigen::all, sources);
      Solution s = solve(*point, i, f, d(Eigen::all, sources));
      residuals->data(Eigen::all, sources) = s.e;
      if (options().shift) residuals->field(Eigen::all, sources) = s.v * (-1 / lambda_);
      squared_residuals[i] = s.v.squaredNorm() / (lambda_ * lambda_);
      Vector part = gradient_and_illumination(m, s.u, s.v);
      if (curvature != Curvature::kNone) point->u[i] = std::move(s.u);
      if (curvature == Curvature::kExact) point->v[i] = std::move(s.v);
      return part;
    });

    Evaluation result{.squared_residual = squared_residuals.sum()};
    result.value = (residuals->data.cwiseProduct(experiment().weights).squaredNorm() +
                    lambda_ * result.squared_residual) /
                   2;
    conclude(sums, residuals, result);
    if (curvature == Curvature::kSparse) {
      result.hessian = [this, m, u = std::move(point->u)](const Vector& dm) {
        context().poll();
        const SparseMatrix da = physics().derivative(m, lambda_ * dm);
        return ordered_sum(std::ssize(u), m.size(),
                           [&](Index i) { return physics().correlate(m, u[i], times(da, u[i])); });
      };
    } else if (curvature != Curvature::kNone) {
      result.hessian = [this, point, curvature](const Vector& dm) {
        context().pde_solves += 1;
        return hessian(*point, dm, curvature == Curvature::kExact);
      };
    }
    return result;
  }

 private:
  struct Group {
    SparseMatrix data_block;  // Pᵀw²P/λ
    Factorizer factorizer;
  };

  // A panel of one group's sources.
  struct Batch {
    std::size_t group;
    std::vector<Index> sources;
    Vector w;
  };

  struct Solution {
    Fields u;
    Fields v;  // λ(Au − f)
    Data e;    // d − Pu
  };

  struct Point {
    Vector m;
    SparseMatrix a;
    SparseMatrix a_adjoint;
    std::vector<std::shared_ptr<const Factorization>> normal;  // For each group.
    // For each batch.
    std::vector<Fields> u;
    std::vector<Fields> v;
    // For a unit source and its baseline: the derivative by its weight.
    std::vector<Solution> unit;
    Vector stiffness;  // For each source, ∂²φ/∂c².
  };

  bool estimates_sources() const { return options().fit.estimation != SourceEstimation::kNone; }

  std::shared_ptr<Point> factorize_at(const Vector& m) {
    auto point = std::make_shared<Point>(Point{m, physics().matrix(m)});
    point->a_adjoint = point->a.adjoint();
    const SparseMatrix square = point->a_adjoint * point->a;
    point->normal.resize(groups_.size());
    for_each_index(std::ssize(groups_), [&](Index g) {
      point->normal[g] = groups_[g].factorizer(square + groups_[g].data_block);
    });
    point->u.resize(batches_.size());
    point->v.resize(batches_.size());
    return point;
  }

  // Nu = Aᴴf + Pᵀw²d/λ + extra
  Solution solve(const Point& at, Index batch, const Fields& f, const Data& d,
                 const Fields& extra = {}) const {
    context().poll();
    Solution s{times(at.a_adjoint, f)};
    inject(physics(), batches_[batch].w.cwiseAbs2().asDiagonal() * d / lambda_).add_to(s.u);
    if (extra.size() > 0) s.u += extra;
    at.normal[batches_[batch].group]->solve(s.u, Side::kDirect);
    s.v = times(at.a, s.u);
    s.v = lambda_ * (s.v - f);
    s.e = d - physics().layout().sampling * s.u;
    return s;
  }

  Data no_data(Index batch) const {
    return Data::Zero(physics().receiver_count(), std::ssize(batches_[batch].sources));
  }

  Data baseline(Index batch) const {
    if (experiment().baseline.size() == 0) return no_data(batch);
    return experiment().baseline(Eigen::all, batches_[batch].sources);
  }

  // φ is a parabola in each source's weight c.
  Eigen::VectorXcd estimate_sources(Point& at, const Data& d) const {
    at.unit.resize(batches_.size());
    at.stiffness.resize(ones_.size());
    Eigen::VectorXcd pull(ones_.size());
    for_each_index(std::ssize(batches_), [&](Index i) {
      const std::vector<Index>& sources = batches_[i].sources;
      const Solution& s = at.unit[i] =
          solve(at, i, source_fields(experiment().sources, ones_, sources).dense(), baseline(i));
      const Data y = batches_[i].w.cwiseAbs2().asDiagonal() * s.e;
      at.stiffness(sources) = field_dots(y, s.e).real() + field_dots(s.v, s.v).real() / lambda_;
      pull(sources) = -field_dots(y, d(Eigen::all, sources));
      if (const Fields* b = field_shift())
        pull(sources) += field_dots(s.v, (*b)(Eigen::all, sources));
      if (batches_[i].w.isZero(0)) at.stiffness(sources).setZero();  // It would be roundoff.
    });
    return estimate_per_source(options().fit.estimation, pull, at.stiffness);
  }

  // With δA = A′δm:  Nδu = −AᴴδAu − δAᴴv/λ,  δv = λ(Aδu + δAu),
  // Hδm = Σ G(u)ᴴδv + G(δu)ᴴv + (A″δm·u)ᴴv. Gauss-Newton drops the terms in v.
  Vector hessian(const Point& at, const Vector& dm, bool exact) const {
    const SparseMatrix da = physics().derivative(at.m, dm);
    const auto change_of = [&](Index i) {
      return solve(at, i, -times(da, at.u[i]), no_data(i),
                   exact ? Fields(times(da.adjoint(), at.v[i]) * (-1 / lambda_)) : Fields());
    };
    std::vector<Solution> changes(batches_.size());
    Eigen::VectorXcd dc(ones_.size());
    if (estimates_sources()) {
      for_each_index(std::ssize(batches_), [&](Index i) {
        const std::vector<Index>& sources = batches_[i].sources;
        changes[i] = change_of(i);
        dc(sources) =
            field_dots(source_fields(experiment().sources, ones_, sources).dense(), changes[i].v) -
            field_dots(baseline(i), batches_[i].w.cwiseAbs2().asDiagonal() * changes[i].e);
      });
      dc = estimate_per_source(options().fit.estimation, dc, at.stiffness);
    }
    return ordered_sum(std::ssize(batches_), dm.size(), [&](Index i) -> Vector {
      Solution change = estimates_sources() ? std::move(changes[i]) : change_of(i);
      if (estimates_sources()) {
        const Eigen::VectorXcd weights = dc(batches_[i].sources);
        change.u += at.unit[i].u * weights.asDiagonal();
        change.v += at.unit[i].v * weights.asDiagonal();
      }
      Vector product = physics().correlate(at.m, at.u[i], change.v);
      if (!exact) return product;
      return product + physics().correlate(at.m, change.u, at.v[i]) +
             physics().correlate_second(at.m, dm, at.u[i], at.v[i]);
    });
  }

  double lambda_ = options().lambda;
  Eigen::VectorXcd ones_ = Eigen::VectorXcd::Ones(experiment().source_count());
  std::deque<Group> groups_;
  std::vector<Batch> batches_;
};

}  // namespace

std::unique_ptr<Formulation> make_normal_equations(std::shared_ptr<const Experiment> experiment,
                                                   FormulationOptions options, Context& context) {
  return std::make_unique<NormalEquations>(std::move(experiment), std::move(options), context);
}

}  // namespace pdeinv
