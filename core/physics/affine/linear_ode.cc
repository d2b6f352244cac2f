#include "core/physics/affine/linear_ode.h"

#include <algorithm>

#include "core/time/ode.h"

namespace pdeinv {
namespace {

// One shot's equation, with m for its parameters.
class ShotSystem final : public OdeSystem {
 public:
  ShotSystem(const LinearOde& ode, const Evolution::Shot& shot)
      : ode_(ode),
        wavelet_(shot.wavelet),
        q_(ode.sources.row(shot.source)),
        start_(ode.starts.row(shot.source)),
        n_(q_.size()) {}

  Vector initial(const Vector& /*m*/) const override { return start_; }
  Vector initial_adjoint(const Vector& m, const Vector& /*weights*/) const override {
    return Vector::Zero(m.size());
  }

  Vector rate(const Vector& x, const Vector& m, double t) const override {
    return free_rate(x, m, wavelet_at(t) * q_);
  }

  Partials rate_adjoint(const Vector& x, const Vector& m, double /*t*/,
                        const Vector& weights) const override {
    const Vector per_term = ode_.l.transpose() * weights.tail(n_);
    Partials partials{Vector(x.size()),
                      ode_.b.transpose() * per_term.cwiseProduct(ode_.r * x.head(n_))};
    partials.x << ode_.a0.transpose() * weights.tail(n_) +
                      ode_.r.transpose() * per_term.cwiseProduct(ode_.b * m),
        weights.head(x.size() - n_);
    return partials;
  }

  // The rate of change with any forcing in place of q·w(t).
  Vector free_rate(const Vector& x, const Vector& m, const Vector& forcing) const {
    Vector rates(x.size());
    rates << x.tail(x.size() - n_), ode_.a0 * x.head(n_) + varying_part(x, m) + forcing;
    return rates;
  }

  Vector varying_part(const Vector& x, const Vector& m) const {
    return ode_.l * Vector(ode_.b * m).cwiseProduct(ode_.r * x.head(n_));
  }

 private:
  double wavelet_at(double t) const {
    const double position = t / ode_.sampling.interval;
    const Index before = std::min(static_cast<Index>(position), wavelet_.size() - 2);
    return std::lerp(wavelet_[before], wavelet_[before + 1],
                     position - static_cast<double>(before));
  }

  const LinearOde& ode_;
  const Vector& wavelet_;
  Vector q_;
  Vector start_;
  Index n_;
};

class OdeSolver final : public Evolution::Solver {
 public:
  OdeSolver(const LinearOde& ode, Vector m, const Poll& poll)
      : ode_(ode),
        m_(std::move(m)),
        options_{ode.sampling.interval / static_cast<double>(ode.steps_per_sample),
                 (ode.sampling.samples - 1) * ode.steps_per_sample, ode.memory_bytes, poll} {}

  Traces record(const Evolution::Shot& shot) const override {
    const ShotSystem system(ode_, shot);
    return observe(system.initial(m_),
                   [&](const Vector& x, double t) { return system.rate(x, m_, t); });
  }

  Evolution::Image pull_back(const Evolution::Shot& shot, const Vector* dm,
                             const Evolution::Respond& respond) const override {
    const ShotSystem system(ode_, shot);
    Traces t = dm == nullptr ? blank() : linearized(system, *dm);
    Vector light = Vector::Zero(ode_.r.rows());
    const auto see = [&](Index state, const Vector& x) {
      if (state % ode_.steps_per_sample != 0) return;
      light += Vector(ode_.r * x.head(ode_.r.cols())).cwiseAbs2();
      if (dm == nullptr) t.row(state / ode_.steps_per_sample) = ode_.p * x.head(ode_.p.cols());
    };
    const auto pull = [&](Index state, Vector& gradient) {
      if (state == options_.steps) t = respond(t);
      if (state % ode_.steps_per_sample != 0) return;
      gradient.head(ode_.p.cols()) +=
          ode_.p.transpose() * t.row(state / ode_.steps_per_sample).transpose();
    };
    Vector gradient = ode_gradient(system, m_, options_, {see, pull}).gradient;
    return {std::move(gradient), ode_.b.cwiseAbs2().transpose() * light};
  }

 private:
  Traces blank() const { return {ode_.sampling.samples, ode_.p.rows()}; }

  // Records the first part of the state.
  Traces observe(Vector x, const std::function<Vector(const Vector&, double)>& rate) const {
    Traces traces = blank();
    for (Index step = 0;; ++step) {
      options_.poll();
      if (step % ode_.steps_per_sample == 0)
        traces.row(step / ode_.steps_per_sample) = ode_.p * x.head(ode_.p.cols());
      if (step == options_.steps) return traces;
      x = runge_kutta_step(rate, x, static_cast<double>(step) * options_.time_step,
                           options_.time_step);
    }
  }

  // The scheme's derivative is the scheme applied to δx and x together.
  Traces linearized(const ShotSystem& system, const Vector& dm) const {
    const Vector start = system.initial(m_);
    const Index n = start.size();
    return observe(
        (Vector(2 * n) << 0 * start, start).finished(), [&](const Vector& both, double t) {
          Vector rates(2 * n);
          rates << system.free_rate(both.head(n), m_, system.varying_part(both.tail(n), dm)),
              system.rate(both.tail(n), m_, t);
          return rates;
        });
  }

  const LinearOde& ode_;
  Vector m_;
  OdeOptions options_;
};

class OdeEvolution final : public Evolution {
 public:
  explicit OdeEvolution(LinearOde ode) : ode_(std::move(ode)) {}

  bool admits(const Vector& m) const override { return m.allFinite(); }

  std::unique_ptr<const Solver> at(const Vector& m, const Poll& poll) const override {
    return std::make_unique<OdeSolver>(ode_, m, poll);
  }

 private:
  LinearOde ode_;
};

}  // namespace

// The largest absolute row sum bounds the eigenvalues of A.
double LinearOde::fastest_rate(const Vector& m) const {
  const Vector ones = Vector::Ones(a0.cols());
  const Vector terms = Vector(b * m).cwiseAbs().cwiseProduct(r.cwiseAbs() * ones);
  return std::pow(Vector(a0.cwiseAbs() * ones + l.cwiseAbs() * terms).maxCoeff(), 1.0 / order);
}

std::shared_ptr<const Evolution> make_evolution(LinearOde ode) {
  return std::make_shared<OdeEvolution>(std::move(ode));
}

}  // namespace pdeinv
