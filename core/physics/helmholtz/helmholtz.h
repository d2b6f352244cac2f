#pragma once

#include <memory>
#include <optional>

#include "core/physics/helmholtz/stencil.h"
#include "core/physics/physics.h"

namespace pdeinv {

// ω²m(1 + i/2Q)²u + ρ∇·(∇u/ρ) = q in 2D or 3D, with m in s²/km², on a grid padded by perfectly
// matched layers into which the medium continues. A is a HelmholtzStencil with b = 1/ρ and
//
//     s = ω²m(1 + i/2Q)²·b·(the product of the stretches).
//
// Sources are spread by its M, which keeps their amplitude right.
class PaddedHelmholtz final : public Physics {
 public:
  struct Options {
    bool averaged = true;       // Nine or 27 points; otherwise five or seven.
    bool sinc = true;           // Otherwise sampling is multilinear.
    bool free_surface = false;  // u = 0 on the top row, in place of a layer.
    int layer_cells = 12;       // At least kSincRadius.
    // m/s: the layers absorb waves up to this speed. With zero they are made for any grid of 4 to
    // about 60 points per wavelength, and absorb a little less well.
    double layer_speed = 0;
    Vector density;                             // On the grid; empty if constant.
    Vector quality;                             // Q on the grid; empty without attenuation.
    std::optional<IterativeOptions> iterative;  // Without them, A is factorized.
  };

  // The part that all frequencies share.
  struct Geometry {
    Geometry(Grid model_grid, const Positions& sources, const Positions& receivers, Options given);

    Grid grid;
    Options options;
    std::vector<Index> first;  // The padded grid's first node, in the model grid's indices.
    HelmholtzStencil stencil;  // Without stretches.
    SparseMatrix mass;
    Eigen::VectorXi cell_of_node;
    Layout layout;
  };

  PaddedHelmholtz(std::shared_ptr<const Geometry> geometry, double hertz);

  const Layout& layout() const override { return geometry_->layout; }
  bool admits(const Vector& m) const override;
  SparseMatrix matrix(const Vector& m) const override;
  std::unique_ptr<const Factorization> iterative_inverse(const Vector& m,
                                                         const Poll& poll) const override;
  SparseMatrix derivative(const Vector& m, const Vector& dm) const override;
  Vector correlate(const Vector& m, const Fields& u, const Fields& v) const override;
  // Takes M for the identity.
  Vector illumination(const Vector& m, const Fields& u) const override;

 private:
  HelmholtzStencil stencil() const;
  Complex ds_dm(Index node) const;
  Eigen::VectorXcd s(const Vector& m) const;

  std::shared_ptr<const Geometry> geometry_;
  double omega_;  // Radians per millisecond, so that ω²m is in 1/m².
  std::vector<HelmholtzStencil::Stretches> stretches_;
};

}  // namespace pdeinv
