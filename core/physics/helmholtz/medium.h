#pragma once

#include <memory>

#include "core/model/parameters.h"
#include "core/physics/helmholtz/helmholtz.h"
#include "core/physics/mapped_physics.h"

namespace pdeinv {

// The Helmholtz equation in a medium of named parameters, with time dependence exp(−iωt):
//
//     ω²κu + ρ∇·(∇u/ρ) = q,    κ = m(1 + i/2Q)² + iσμ₀/ω.
//
// The first parameter is m in s²/km², whatever its name. Any of these may follow: "density" ρ,
// "quality" as 1/Q, and "conductivity" σ in S/m.
//
// A density that is held divides the equation, which is then symmetric. One that is inverted
// multiplies the rows of that symmetric matrix instead, so that the sources do not depend on it.
class HelmholtzMedium {
 public:
  HelmholtzMedium(const std::shared_ptr<const ParameterSpace>& space, const Positions& sources,
                  const Positions& receivers, const Helmholtz::Options& options);
  // On a mesh of its own, which spans the model's grid and is nowhere finer.
  HelmholtzMedium(const std::shared_ptr<const ParameterSpace>& space, const Grid& mesh,
                  const Positions& sources, const Positions& receivers,
                  const Helmholtz::Options& options);

  const Helmholtz::Geometry& geometry() const { return *geometry_; }

  // The PDE at one frequency, as a function of the space's vector.
  MappedPhysics at(Frequency frequency) const;

  // What a conductivity of 1 S/m adds to Im κ, in s²/km².
  static double loss_per_conductivity(double hertz);

 private:
  std::shared_ptr<const ParameterSpace> space_;
  Helmholtz::Takes takes_;
  std::shared_ptr<const Helmholtz::Geometry> geometry_;
  ModelMap to_mesh_;
};

// From a space of those parameters to the coefficients that Helmholtz takes, on the model's grid.
// The density is relative to its initial mean.
ModelMap helmholtz_coefficients(const std::shared_ptr<const ParameterSpace>& space,
                                Frequency frequency, Helmholtz::Takes takes);

}  // namespace pdeinv
