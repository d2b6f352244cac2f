#pragma once

#include <memory>

#include "core/formulation/experiment.h"
#include "core/formulation/propagator.h"
#include "core/optimize/objective.h"

namespace pdeinv {

// The unknowns that the all-at-once formulation keeps beside m, for all sources of one experiment.
struct KktFields {
  Fields u;
  Fields v;
};

// L(m, u, v) = ½‖w(Pu − d)‖² + Re vᴴ(Au − q) for one experiment.
class Lagrangian {
 public:
  // The Newton system for ∇L = 0, with δu and δv eliminated by a factorization of A.
  struct NewtonSystem {
    Vector gradient;
    LinearMap hessian;
    // From δm to δu and the new v.
    std::function<KktFields(const Vector& dm)> back_substitute;
  };

  Lagrangian(std::shared_ptr<const Experiment> experiment, Context& context);

  // The fields that make ∂L/∂u and ∂L/∂v zero.
  KktFields start(const Vector& m);

  // The misfit as the value, ∂L/∂m as the gradient, and the norms of ∂L/∂v and ∂L/∂u.
  Evaluation evaluate(const Vector& m, const KktFields& x) const;

  Fields constraint(const Vector& m, const Fields& u) const;  // Au − q
  Data misfit(const Fields& u) const;                         // w(Pu − d)
  Data sample(const Fields& u) const;                         // wPu

  // ‖q‖² and ‖Pᵀw²d‖²
  std::array<double, 2> squared_right_hand_sides() const;

  // `m` and `x` must outlive the result. Gauss-Newton drops the second derivatives of vᴴAu.
  NewtonSystem linearize(const Vector& m, const KktFields& x, bool exact);

 private:
  const Physics& physics() const { return *experiment_->physics; }
  Fields spread(const Data& weighted) const;  // Pᵀw·

  std::shared_ptr<const Experiment> experiment_;
  Factorizer factorizer_;
  Data weighted_data_;
};

}  // namespace pdeinv
