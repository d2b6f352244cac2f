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

// √(ρ′(t)/t): the weight of the parabola that touches ρ at t and lies above it.
Eigen::ArrayXXd reweighting(const FitOptions& options, const Eigen::ArrayXXd& t) {
  if (options.misfit == Misfit::kHuber) return (t / options.scale).max(1).rsqrt();
  return (1 + (t / options.scale).square()).rsqrt();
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
  constexpr int kMaxReweightings = 200;
  const bool is_phase = options.misfit == Misfit::kPhase;
  const Data rescaled = is_phase ? Data(d.array().sign() * p_.array().abs()) : Data();
  const Data& target = is_phase ? rescaled : d;
  const Eigen::MatrixXd& w = is_phase ? metric_.weights() : weights;
  const auto sizes = [&] { return Eigen::ArrayXXd(w.array() * e.array().abs2().sqrt()); };
  solve(target);
  for (int pass = 0; has_scale(options.misfit) && pass < kMaxReweightings; ++pass) {
    const Data before = y;
    metric_ = DataMetric(coupling, weights.array() * reweighting(options, sizes()));
    solve(target);
    if ((y - before).norm() <=
        std::max(1e-7, coupling.map ? 10 * coupling.options.tolerance : 0) * y.norm())
      break;
  }
  value = rho(options, sizes()).sum();
  if (coupling.matrix.size() > 0 || coupling.map)
    coupled_energy = field_dots(y, target - p_ * c.asDiagonal() - e).sum().real();
  value += coupled_energy / 2;
  if (is_phase) follow_amplitudes(target);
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
