#include "core/formulation/data_fit.h"

#include "core/formulation/propagator.h"

namespace pdeinv {
namespace {

Eigen::ArrayXXd rho(const FitOptions& options, const Eigen::ArrayXXd& t) {
  const double k = options.scale;
  switch (options.misfit) {
    case Misfit::kHuber: return (t <= k).select(t.square() / 2, k * t - k * k / 2);
    case Misfit::kStudentT: return k * k / 2 * (t / k).square().log1p();
    default: return t.square() / 2;
  }
}

// w²ρ′(t)/t at t = w|e|: the squared weights of the parabola that touches ρ there and lies above
// it.
Eigen::MatrixXd touching_squares(const FitOptions& options, const Eigen::MatrixXd& w,
                                 const Data& e) {
  const auto squares = w.array().square();
  const auto t_over_k_squared = (w.array() / options.scale).square() * e.array().abs2();
  if (options.misfit == Misfit::kHuber) return squares * t_over_k_squared.max(1).rsqrt();
  return squares / (1 + t_over_k_squared);
}

// Re aᴴb for each column, or for all together if they share a source weight.
Eigen::ArrayXd real_dots(SourceEstimation estimation, const Data& a, const Data& b) {
  Eigen::ArrayXd dots(a.cols());
  for (Index j = 0; j < a.cols(); ++j) dots[j] = a.col(j).dot(b.col(j)).real();
  if (estimation == SourceEstimation::kPerFrequency) dots.setConstant(dots.sum());
  return dots;
}

Vector quotients(const Eigen::ArrayXd& numerators, const Eigen::ArrayXd& denominators) {
  return (denominators > 0).select(numerators / denominators, 0);
}

// A zero has no phase, and gets no weight.
Eigen::MatrixXd over_amplitudes(const Eigen::MatrixXd& weights, const Data& p, const Data& d) {
  return (p.array() != 0.0 && d.array() != 0.0).select(weights.array() / p.array().abs(), 0);
}

}  // namespace

Eigen::VectorXcd estimate_per_source(SourceEstimation estimation, Eigen::VectorXcd numerator,
                                     Vector denominator) {
  if (estimation == SourceEstimation::kPerFrequency) {
    numerator.setConstant(numerator.sum());
    denominator.setConstant(denominator.sum());
  }
  return (denominator.array() > 0).select(numerator.array() / denominator.array(), 0);
}

DataFit::DataFit(const Coupling& coupling, const Eigen::MatrixXd& weights, Data p, const Data& d,
                 const FitOptions& options)
    : estimation_(options.estimation),
      metric_(coupling,
              options.misfit == Misfit::kPhase ? over_amplitudes(weights, p, d) : weights),
      p_(std::move(p)) {
  const bool is_phase = options.misfit == Misfit::kPhase;
  const Data rescaled = is_phase ? Data(d.array().sign() * p_.array().abs()) : Data();
  const Data& target = is_phase ? rescaled : d;
  solve(target);
  if (has_scale(options.misfit) && coupling.matrix.size() > 0) {
    descend(coupling, options);
  } else if (has_scale(options.misfit)) {
    reweight(coupling, target, options);
  }
  const Eigen::MatrixXd& w = is_phase ? metric_.weights() : weights;
  value = rho(options, w.array() * e.array().abs2().sqrt()).sum();
  if (coupling.matrix.size() > 0 || coupling.map)
    coupled_energy = field_dots(y, target - p_ * c.asDiagonal() - e).sum().real();
  value += coupled_energy / 2;
  if (is_phase) follow_amplitudes(target);
}

// Least squares again and again, each time with the weights of the last residual.
void DataFit::reweight(const Coupling& coupling, const Data& d, const FitOptions& options) {
  constexpr int kMaxReweightings = 200;
  const Eigen::MatrixXd w = weights();
  const double tolerance =
      std::max(options.tolerance, coupling.map ? 10 * coupling.options.tolerance : 0);
  for (int pass = 0; pass < kMaxReweightings; ++pass) {
    const Data before = y;
    metric_ = DataMetric(coupling, touching_squares(options, w, e).cwiseSqrt());
    solve(d);
    if ((y - before).norm() <= tolerance * y.norm()) break;
  }
}

// New weights would take a factorization for each shot. So this keeps to those of least squares,
// as the preconditioner of nonlinear conjugate gradients (Polak and Ribière's), which take about as
// many steps. With s the touching squares, the gradient in e is g = se − y, and the preconditioned
// direction is
//
//     (δy, δc) = respond(g/w²),    δe = (δy − g)/w².
//
// Each step goes to the least of a parabola that lies above the objective, so that never rises.
void DataFit::descend(const Coupling& coupling, const FitOptions& options) {
  constexpr int kMaxSteps = 1000;
  constexpr int kParabolasPerStep = 2;
  const Eigen::MatrixXd w = weights();
  const Eigen::MatrixXd variances = (w.array() > 0).select(w.array().square().inverse(), 0);
  const auto dots = [&](const Data& a, const Data& b) { return real_dots(estimation_, a, b); };
  const auto energy = [&](const Data& a) { return a.cwiseAbs2().cwiseProduct(variances).sum(); };
  const double goal = options.tolerance * options.tolerance;
  Eigen::MatrixXd s = touching_squares(options, w, e);
  Data g = e.cwiseProduct(s) - y;
  Data earlier_g = g;
  Eigen::ArrayXd earlier_slopes = Eigen::ArrayXd::Zero(e.cols());
  Data de = Data::Zero(e.rows(), e.cols());
  Change along{de, Eigen::VectorXcd::Zero(e.cols())};
  for (int step = 0; step < kMaxSteps && energy(g) > goal * energy(y); ++step) {
    const Change steepest = respond(g.cwiseProduct(variances), Eigen::VectorXcd::Zero(e.cols()));
    const Data steepest_e = (steepest.y - g).cwiseProduct(variances);
    const Eigen::ArrayXd slopes = -dots(g, steepest_e);
    const Vector beta = quotients(slopes + dots(earlier_g, steepest_e), earlier_slopes).cwiseMax(0);
    earlier_g = g;
    earlier_slopes = slopes;
    de = steepest_e + de * beta.asDiagonal();
    along.y = steepest.y + along.y * beta.asDiagonal();
    along.c = steepest.c + along.c.cwiseProduct(beta);
    const Eigen::ArrayXd coupled = -dots(along.y, de);  // δyᴴCδy
    for (int parabola = 0; parabola < kParabolasPerStep; ++parabola) {
      const Vector alpha = quotients(-dots(g, de), dots(de.cwiseProduct(s), de) + coupled);
      e += de * alpha.asDiagonal();
      y += along.y * alpha.asDiagonal();
      c += along.c.cwiseProduct(alpha);
      s = touching_squares(options, w, e);
      g = e.cwiseProduct(s) - y;
    }
  }
  if (!options.needs_response) return;
  metric_ = DataMetric(coupling, s.cwiseSqrt());
  if (estimation_ != SourceEstimation::kNone) metric_p_ = metric_(p_);
}

// With a = |p|:  ∂φ/∂a = Re conj(y)·(d − e)/a  and  δa = Re conj(p)·δp/a.
void DataFit::follow_amplitudes(const Data& d) {
  const Eigen::ArrayXXd slopes = (y.array().conjugate() * (d - e).array()).real();
  amplitude_term = (weights().array() > 0).select(-slopes / p_.array().conjugate(), 0);
}

Data DataFit::residual() const {
  if (amplitude_term.size() == 0) return e;
  return (weights().array() > 0).select(e.array() / p_.array().abs(), 0);
}

// The phase misfit feels only the part of a change in cp that turns it.
Data DataFit::along_phase(Data t) const {
  if (amplitude_term.size() == 0) return t;
  const Eigen::ArrayXXcd turn = Complex(0, 1) * Data(p_ * c.asDiagonal()).array().sign();
  return turn * (turn.conjugate() * t.array()).real();
}

void DataFit::solve(const Data& d) {
  c.setOnes(d.cols());
  if (estimation_ != SourceEstimation::kNone) {
    metric_p_ = metric_(p_);
    c = estimate_per_source(estimation_, field_dots(metric_p_, d),
                            field_dots(metric_p_, p_).real());
  }
  y = metric_(d - p_ * c.asDiagonal());
  const auto w = metric_.weights().array();
  e = (w > 0).select(y.array() / w.square(), 0);
}

DataFit::Change DataFit::respond(const Data& t, const Eigen::VectorXcd& pull) const {
  const Data felt = along_phase(t);
  Change change{metric_(felt), Eigen::VectorXcd::Zero(t.cols())};
  if (estimation_ != SourceEstimation::kNone) {
    change.c = estimate_per_source(estimation_, field_dots(metric_p_, felt) + pull,
                                   field_dots(metric_p_, p_).real());
    change.y -= metric_p_ * change.c.asDiagonal();
  }
  change.y = along_phase(std::move(change.y));
  return change;
}

}  // namespace pdeinv
