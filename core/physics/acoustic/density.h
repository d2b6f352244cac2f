#pragma once

#include "core/physics/acoustic/wave_stepper.h"

namespace pdeinv {

// The Liouville transform, which takes a density out of the wave equation's differences. With
// g = 1/√ρ and w = gu,
//
//     g·ρ∇·(∇u/ρ) = ∇²w − Vw,    V = ∇²g/g.
//
// On the grid this is a conservative scheme in which each pair of nodes has the buoyancy gᵢgⱼ.
class LiouvilleTransform {
 public:
  // A change in both fields, or a gradient with respect to them.
  struct Change {
    Vector log_g;
    Vector potential;
  };

  // The largest allowed ratio of the highest density to the lowest. At about twice this, the
  // negative weights of the wide stencil can make a rough medium unstable at any time step.
  static constexpr double kMostContrast = 8;
  // Within that contrast, V raises the largest eigenvalue of −∇² by less than this factor.
  static constexpr double kMostStiffening = 2;

  // The stepper's margin. A layer whose stencils see the density change across it is unstable.
  static constexpr int kMarginCells = kernels::kRadius;

  // `cells` are the stepper's, and both must outlive the transform.
  LiouvilleTransform(const WaveStepper& stepper, const Eigen::VectorXi& cells, Vector density);

  // As fields of the stepper. In its halo they are one and zero.
  const Vector& g() const { return g_; }
  const Vector& potential() const { return potential_; }

  Change derivative(const Vector& density_change) const;
  Vector adjoint(const Change& gradient) const;

 private:
  // ∇²x/g, as a field.
  Vector laplacian_over_g(const Vector& per_cell) const;

  const WaveStepper& stepper_;
  const Eigen::VectorXi& cells_;
  Vector density_;
  Vector g_;
  Vector potential_;
};

}  // namespace pdeinv
