#include "core/time/ode.h"

#include <array>

#include "core/time/replay.h"

namespace pdeinv {
namespace {

// Stage i is evaluated this far into the step, along the rate of the stage before.
constexpr std::array kReach{0.0, 0.5, 0.5, 1.0};
constexpr std::array kWeight{1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};

// Turns the gradient with respect to the state after a step into that before it.
void pull_back(const OdeSystem& system, const Vector& p, const Vector& x, double t, double dt,
               Partials& gradient) {
  std::array<Vector, 4> stages{x};
  for (int i = 1; i < 4; ++i)
    stages[i] = x + kReach[i] * dt * system.rate(stages[i - 1], p, t + kReach[i - 1] * dt);
  const Vector after = gradient.x;
  Vector of_later_stage = Vector::Zero(x.size());
  for (int i = 3; i >= 0; --i) {
    const double time = t + kReach[i] * dt;
    const Partials rate =
        system.rate_adjoint(stages[i], p, time, dt * (kWeight[i] * after + of_later_stage));
    const Partials cost = system.cost_gradient(stages[i], p, time);
    const Vector of_stage = rate.x + dt * kWeight[i] * cost.x;
    gradient.x += of_stage;
    gradient.p += rate.p + dt * kWeight[i] * cost.p;
    of_later_stage = kReach[i] * of_stage;
  }
}

}  // namespace

Vector SecondOrderSystem::rate(const Vector& x, const Vector& p, double t) const {
  Vector both(x.size());
  both << x.tail(x.size() / 2), acceleration(x, p, t);
  return both;
}

Partials SecondOrderSystem::rate_adjoint(const Vector& x, const Vector& p, double t,
                                         const Vector& weights) const {
  Partials partials = acceleration_adjoint(x, p, t, weights.tail(x.size() / 2));
  partials.x.tail(x.size() / 2) += weights.head(x.size() / 2);
  return partials;
}

Vector runge_kutta_step(const std::function<Vector(const Vector&, double)>& rate, const Vector& x,
                        double t, double dt) {
  Vector next = x;
  Vector slope = Vector::Zero(x.size());
  for (int i = 0; i < 4; ++i) {
    slope = rate(x + kReach[i] * dt * slope, t + kReach[i] * dt);
    next += kWeight[i] * dt * slope;
  }
  return next;
}

// F is integrated as one more unknown, after those of the system.
OdeCost ode_gradient(const OdeSystem& system, const Vector& p, const OdeOptions& options,
                     const OdeProbe& probe) {
  const Vector start = system.initial(p);
  const Index n = start.size();
  const double dt = options.time_step;
  const auto rate_and_cost = [&](const Vector& state, double t) {
    Vector rates(n + 1);
    rates << system.rate(state.head(n), p, t), system.cost(state.head(n), p, t);
    return rates;
  };
  Replay replay({options.steps, n + 1, n}, options.memory_bytes,
                [&](Vector& state, Index step, double* frame) {
                  if (options.poll) options.poll();
                  if (frame != nullptr) Eigen::Map<Vector>(frame, n) = state.head(n);
                  state =
                      runge_kutta_step(rate_and_cost, state, static_cast<double>(step) * dt, dt);
                });
  OdeCost result;
  if (probe.see) probe.see(0, start);
  replay.run((Vector(n + 1) << start, 0).finished(), [&](const Vector& state, Index step) {
    result.value = state[n];
    if (probe.see) probe.see(step + 1, state.head(n));
  });

  Partials gradient{Vector::Zero(n), Vector::Zero(p.size())};
  for (Index step = options.steps; step >= 0; --step) {
    if (options.poll) options.poll();
    if (step < options.steps)
      pull_back(system, p, Eigen::Map<const Vector>(replay.frame(step), n),
                static_cast<double>(step) * dt, dt, gradient);
    if (probe.pull) probe.pull(step, gradient.x);
  }
  result.gradient = gradient.p + system.initial_adjoint(p, gradient.x);
  return result;
}

}  // namespace pdeinv
