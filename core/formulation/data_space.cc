#include "core/formulation/data_space_solve.h"
#include "core/formulation/propagator.h"
#include "core/linalg/kernels.h"

namespace pdeinv {
namespace {

// In single precision, the share of the value by which WᴴW may disagree with the fields.
constexpr double kMostGramError = 0.02;
// A robust fit need have no more digits than fields in single precision.
constexpr double kSingleFitTolerance = 1e-5;

// Where the data are readings R(Pu), this is R·WᴴW·Rᵀ.
class SteadyGram final : public ReceiverGram {
 public:
  SteadyGram(const Physics& physics, const Propagator& a, Context& context)
      : physics_(physics), a_(a), context_(context) {}

  Data apply(const Data& y) const override {
    context_.pde_solves += 2;
    return measure(physics_, a_.apply_gram(distribute(physics_, y)));
  }

  Data matrix(Index /*rows*/, double factor) const override {
    return couple(physics_, a_.gram() * factor);
  }

 private:
  const Physics& physics_;
  const Propagator& a_;
  Context& context_;
};

// With W = A⁻ᴴPᵀ. The reduced formulation is the case 1/λ = 0, where y = w²r.
class DataSpace final : public Formulation {
 public:
  using Formulation::Formulation;

  // A small λ magnifies the error of WᴴW, until single precision is not enough.
  Evaluation evaluate(const Vector& m, Curvature curvature) override {
    if (experiment().precision == Precision::kAdaptive && is_penalty()) {
      try {
        Attempt single = evaluate_with(factorizer_, m, curvature);
        if (std::abs(single.gram_error) <= kMostGramError * single.result.value)
          return std::move(single.result);
      } catch (const NumericalError&) {  // It is thrown again below, unless it is for precision.
      }
      Factorizer in_double(context(), physics());
      return evaluate_with(in_double, m, curvature).result;
    }
    return evaluate_with(factorizer_, m, curvature).result;
  }

 private:
  struct Attempt {
    Evaluation result;
    double gram_error;  // What the value has been corrected by, for the error of WᴴW.
  };

  struct PanelFields {
    Fields u;
    Fields v;
    double squared_residual = 0;
  };

  struct Point {
    Vector m;
    Propagator a;
    std::optional<DataFit> fit;
    Data y;              // At the receivers.
    Eigen::VectorXcd c;  // For each source.
    // For each panel. Until its fields are solved for, u may be that of unit sources.
    std::vector<std::shared_ptr<PanelFields>> held;
  };

  // r = d − Wᴴq,  y = (I + WᴴW/λ)⁻¹r,  v = Wy,  u = A⁻¹(q + v/λ),  φ = ½ Re rᴴy,  ∇φ = Σ Gᴴv
  Attempt evaluate_with(Factorizer& factorizer, const Vector& m, Curvature curvature) {
    const auto point = std::make_shared<Point>(Point{m, Propagator(physics(), m, factorizer)});
    fit_data(*point, curvature);
    const auto residuals = blank_residuals();
    residuals->data = point->fit->residual();
    residuals->exact = point->fit->unit_prediction();
    const bool holds = options().hold_fields && curvature != Curvature::kNone;
    const Imaging imaging = physics().imaging(m);
    const bool is_single = point->a.is_single();
    Vector squared_residuals = Vector::Zero(std::ssize(panels_));
    const Vector parts = ordered_sum(std::ssize(panels_), 0, [&](Index i) {
      if (is_single && imaging.of_single && !holds && !options().shift)
        return image_in_single(*point, i, imaging, squared_residuals[i]);
      auto fields = solve_panel(*point, i, true);
      if (options().shift) columns(residuals->field, panels_[i]) = -inverse_lambda_ * fields->v;
      squared_residuals[i] = fields->squared_residual;
      Vector part = imaging.of_double(fields->u, fields->v);
      if (curvature != Curvature::kExact) fields->v = Fields();
      point->held[i] = holds ? std::move(fields) : nullptr;
      return part;
    });
    Vector sums = panels_.empty() ? Vector(Vector::Zero(2 * m.size())) : imaging.finish(parts);
    if (has_amplitude_solves()) {
      sums.head(m.size()) += ordered_sum(std::ssize(panels_), m.size(), [&](Index i) {
        return gradient_through_amplitudes(*point, i);
      });
    }
    Eigen::Vector<double, 1> squared_residual(squared_residuals.sum());
    pool(context().crew, sums);
    pool(context().crew, squared_residual);
    pool(context().crew, residuals->field);

    // φ changes with C = WᴴW/λ by −½yᴴδCy, and ‖v‖²/λ is the true yᴴCy. So putting that in leaves
    // only the square of C's error.
    const double gram_error =
        is_single && is_penalty()
            ? (point->fit->coupled_energy - options().lambda * squared_residual[0]) / 2
            : 0;
    Evaluation result{.value = point->fit->value + gram_error,
                      .squared_residual = squared_residual[0]};
    conclude(sums, residuals, result);
    if (has_amplitude_solves()) context().pde_solves += 2;
    if (curvature == Curvature::kNone) return {std::move(result), gram_error};
    result.hessian = [this, point, curvature](const Vector& dm) {
      if (curvature == Curvature::kSparse) return sparse(*point, dm);
      context().pde_solves += is_penalty() ? 1 : 2;
      return curvature == Curvature::kExact ? exact(*point, dm) : gauss_newton(*point, dm);
    };
    return {std::move(result), gram_error};
  }

  bool is_penalty() const { return inverse_lambda_ > 0; }

  // The phase misfit also depends on m through |PA⁻¹q|. In the reduced formulation u is a multiple
  // of A⁻¹q, so that part of the gradient joins y and needs no solves of its own.
  bool has_amplitude_solves() const {
    return is_penalty() && options().fit.misfit == Misfit::kPhase;
  }

  Vector gradient_through_amplitudes(const Point& at, Index i) const {
    return physics().correlate(at.m,
                               at.a.solve(source_fields(experiment().sources, ones_, panels_[i])),
                               at.a.backpropagate(columns(at.fit->amplitude_term, panels_[i])));
  }

  // Where solves are iterative, any memory that spares one is well spent.
  void fit_data(Point& at, Curvature curvature) const {
    const bool spares_solves = physics().layout().is_iterative && options().hold_fields;
    const bool has_gram = is_penalty() && !options().data_cg;
    if (spares_solves && (has_gram || physics().receiver_count() <= experiment().source_count())) {
      at.a.hold_receiver_fields();
    }
    at.held.resize(panels_.size());
    Data p = record_panels([&](Index i) -> Data {
      const SparseFields q = source_fields(experiment().sources, ones_, panels_[i]);
      if (!spares_solves || is_penalty()) return at.a.record(q);
      at.held[i] = std::make_shared<PanelFields>(PanelFields{at.a.solve(q)});
      return times(physics().layout().sampling, at.held[i]->u);
    });
    p = measure(physics(), std::move(p));
    if (experiment().baseline.size() > 0) p -= experiment().baseline;
    Data d = shifted_data();
    if (const Fields* b = field_shift()) d -= measure(physics(), at.a.record_all(*b));

    FormulationOptions own = options();
    if (at.a.is_single()) own.fit.tolerance = kSingleFitTolerance;
    own.fit.needs_response = curvature > Curvature::kSparse;
    const DataFit& fit =
        at.fit.emplace(solve_in_data_space(std::make_shared<SteadyGram>(physics(), at.a, context()),
                                           std::move(p), d, experiment().weights, own));
    at.y = distribute(physics(), fit.y);
    at.c = for_each_source(fit.c);
    if (fit.amplitude_term.size() == 0 || is_penalty()) return;
    const Eigen::VectorXcd inverse = (at.c.array() != 0.0).select(at.c.array().inverse(), 0);
    at.y += fit.amplitude_term * inverse.conjugate().asDiagonal();
  }

  std::shared_ptr<PanelFields> solve_panel(const Point& at, Index i, bool needs_v) const {
    const Panel panel = panels_[i];
    auto fields = std::make_shared<PanelFields>();
    auto& [u, v, squared_residual] = *fields;
    if (needs_v || is_penalty()) v = at.a.backpropagate(columns(at.y, panel));
    const SparseFields q = source_fields(experiment().sources, at.c, panel);
    if (is_penalty()) {
      u = allocate_fields(v.rows(), v.cols());
      squared_residual =
          inverse_lambda_ * inverse_lambda_ *
          kernels::fastest().in_double.scale(2 * v.size(), inverse_lambda_,
                                             reinterpret_cast<const double*>(v.data()),
                                             reinterpret_cast<double*>(u.data()));
      q.add_to(u);
      if (const Fields* b = field_shift()) u += columns(*b, panel);
      u = at.a.solve(std::move(u));
    } else if (at.held[i]) {
      u = at.held[i]->u * at.c.segment(panel.first, panel.count).asDiagonal();
    } else {
      u = at.a.solve(q);
    }
    return fields;
  }

  // The same, for fields that are used once.
  Vector image_in_single(const Point& at, Index i, const Imaging& imaging,
                         double& squared_residual) const {
    const SingleFields v = at.a.backpropagate_single(columns(at.y, panels_[i]));
    const SparseFields q = source_fields(experiment().sources, at.c, panels_[i]);
    if (!is_penalty()) return imaging.of_single(at.a.solve_single(q), v);
    SingleFields forces;
    std::tie(forces, squared_residual) = scaled_sum(inverse_lambda_, v, q);
    return imaging.of_single(at.a.solve_single(std::move(forces)), v);
  }

  // Held, or else solved for again.
  std::shared_ptr<const PanelFields> fields_of(const Point& at, Index i,
                                               bool needs_v = false) const {
    return at.held[i] ? at.held[i] : solve_panel(at, i, needs_v);
  }

  Vector sum_over_panels(Index size, const std::function<Vector(Index)>& term) const {
    Vector sum = ordered_sum(std::ssize(panels_), size, term);
    pool(context().crew, sum);
    return sum;
  }

  // Receivers × sources, and `extra` more rows.
  Data record_panels(const std::function<Data(Index)>& part, Index extra = 0) const {
    Data whole = Data::Zero(physics().receiver_count() + extra, experiment().source_count());
    for_each_index(std::ssize(panels_), [&](Index i) { columns(whole, panels_[i]) = part(i); });
    pool(context().crew, whole);
    return whole;
  }

  // Readings are one column, and so have one weight for all sources.
  Eigen::VectorXcd for_each_source(const Eigen::VectorXcd& c) const {
    return c.replicate(experiment().source_count() / c.size(), 1);
  }

  // DataFit::respond, from and to the receivers.
  DataFit::Change respond(const Point& at, const Data& t,
                          const Eigen::VectorXcd& source_term) const {
    const DataFit::Change change = at.fit->respond(measure(physics(), t), source_term);
    return {distribute(physics(), change.y), for_each_source(change.c)};
  }

  // H = λ Σ GᴴG
  Vector sparse(const Point& at, const Vector& dm) const {
    context().poll();
    const SparseMatrix da = physics().derivative(at.m, options().lambda * dm);
    return sum_over_panels(dm.size(), [&](Index i) {
      const auto fields = fields_of(at, i);
      return physics().correlate(at.m, fields->u, times(da, fields->u));
    });
  }

  // H = Σ GᴴW(I + WᴴW/λ)⁻¹WᴴG
  Vector gauss_newton(const Point& at, const Vector& dm) const {
    const SparseMatrix da = physics().derivative(at.m, dm);
    const Data t =
        record_panels([&](Index i) { return at.a.record(times(da, fields_of(at, i)->u)); });
    const Data dy = respond(at, t, Eigen::VectorXcd::Zero(t.cols())).y;
    return sum_over_panels(dm.size(), [&](Index i) {
      return physics().correlate(at.m, fields_of(at, i)->u,
                                 at.a.backpropagate(columns(dy, panels_[i])));
    });
  }

  // With δA = A′δm:  z = −A⁻ᴴδAᴴv,  δy = (I + WᴴW/λ)⁻¹Wᴴ(δAu − z/λ),  δv = z + Wδy,
  // δu = A⁻¹(δv/λ − δAu),  Hδm = Σ G(u)ᴴδv + G(δu)ᴴv + (A″δm·u)ᴴv
  Vector exact(const Point& at, const Vector& dm) const {
    const SparseMatrix da = physics().derivative(at.m, dm);
    const SparseMatrix da_adjoint = da.adjoint();
    const auto z_of = [&](const Fields& v) -> Fields {
      return -at.a.solve(times(da_adjoint, v), Side::kAdjoint);
    };
    std::vector<Fields> held_z(panels_.size());
    const Index receivers = physics().receiver_count();
    const Data t_and_source_term = record_panels(
        [&](Index i) {
          const auto fields = fields_of(at, i, true);
          Fields z = z_of(fields->v);
          Data both(receivers + 1, z.cols());
          both << at.a.record(times(da, fields->u) - inverse_lambda_ * z),
              field_dots(source_fields(experiment().sources, ones_, panels_[i]).dense(), z)
                  .transpose();
          if (options().hold_fields) held_z[i] = std::move(z);
          return both;
        },
        1);
    const DataFit::Change change =
        respond(at, t_and_source_term.topRows(receivers), t_and_source_term.row(receivers));
    return sum_over_panels(dm.size(), [&](Index i) -> Vector {
      const auto fields = fields_of(at, i, true);
      const auto& [u, v, unused] = *fields;
      Fields dv = options().hold_fields ? std::move(held_z[i]) : z_of(v);
      dv += at.a.backpropagate(columns(change.y, panels_[i]));
      Fields du = inverse_lambda_ * dv - times(da, u);
      source_fields(experiment().sources, change.c, panels_[i]).add_to(du);
      return physics().correlate(at.m, u, dv) +
             physics().correlate(at.m, at.a.solve(std::move(du)), v) +
             physics().correlate_second(at.m, dm, u, v);
    });
  }

  double inverse_lambda_ = 1 / options().lambda;
  Eigen::VectorXcd ones_ = Eigen::VectorXcd::Ones(experiment().source_count());
  Factorizer factorizer_{context(), physics(), experiment().precision};
  std::vector<Panel> panels_ =
      own_panels(context().crew, experiment().source_count(), panel_width(physics()));
};

}  // namespace

std::unique_ptr<Formulation> make_data_space(std::shared_ptr<const Experiment> experiment,
                                             FormulationOptions options, Context& context) {
  return std::make_unique<DataSpace>(std::move(experiment), std::move(options), context);
}

}  // namespace pdeinv
