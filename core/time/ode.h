#pragma once

#include <functional>
#include <memory>

#include "core/types.h"

// The adjoint method for ordinary differential equations (Bradley, "PDE-constrained optimization
// and the adjoint method"), applied to the classical Runge-Kutta scheme itself. So a gradient is
// exact for the discrete cost, and converges to the continuous one at fourth order.
namespace pdeinv {

// A derivative with respect to the state and to the parameters.
struct Partials {
  Vector x;
  Vector p;
};

// x′ = h(x, p, t),  x(0) = g(p),  F(p) = ∫f(x, p, t)dt.
class OdeSystem {
 public:
  virtual ~OdeSystem() = default;

  virtual Vector initial(const Vector& p) const = 0;                                 // g
  virtual Vector initial_adjoint(const Vector& p, const Vector& weights) const = 0;  // (∂g/∂p)ᵀw

  virtual Vector rate(const Vector& x, const Vector& p, double t) const = 0;  // h
  // (∂h/∂x)ᵀw and (∂h/∂p)ᵀw
  virtual Partials rate_adjoint(const Vector& x, const Vector& p, double t,
                                const Vector& weights) const = 0;

  virtual double cost(const Vector& /*x*/, const Vector& /*p*/, double /*t*/) const {
    return 0;
  }  // f
  virtual Partials cost_gradient(const Vector& x, const Vector& p, double /*t*/) const {
    return {Vector::Zero(x.size()), Vector::Zero(p.size())};
  }
};

// s″ = h(x, p, t), whose state x is s followed by s′.
class SecondOrderSystem : public OdeSystem {
 public:
  virtual Vector acceleration(const Vector& x, const Vector& p, double t) const = 0;
  virtual Partials acceleration_adjoint(const Vector& x, const Vector& p, double t,
                                        const Vector& weights) const = 0;

  Vector rate(const Vector& x, const Vector& p, double t) const final;
  Partials rate_adjoint(const Vector& x, const Vector& p, double t,
                        const Vector& weights) const final;
};

struct OdeOptions {
  double time_step = 0;
  Index steps = 0;
  double memory_bytes = INFINITY;  // For the states that the adjoint needs.
  Poll poll;
};

// A cost on the states at the ends of the steps, beside F. State 0 is the initial one.
struct OdeProbe {
  std::function<void(Index state, const Vector& x)> see;
  // After all have been seen: adds that cost's gradient with respect to a state.
  std::function<void(Index state, Vector& gradient)> pull;
};

// One step of x′ = rate(x, t).
Vector runge_kutta_step(const std::function<Vector(const Vector&, double)>& rate, const Vector& x,
                        double t, double dt);

struct OdeCost {
  double value = 0;  // F
  Vector gradient;   // Of F and of the probe's cost.
};

OdeCost ode_gradient(const OdeSystem& system, const Vector& p, const OdeOptions& options,
                     const OdeProbe& probe = {});

}  // namespace pdeinv
