#pragma once

#include <array>
#include <memory>

#include "core/physics/grid.h"
#include "core/physics/physics.h"

namespace pdeinv {

// ω²m(1 + i/2Q)²u + ρ∇·(∇u/ρ) = q in 2D, with m in s²/km², on a grid padded by perfectly matched
// layers into which the medium continues. With b = 1/ρ and the stretches s_z and s_x,
//
//     A = K + ½(M·diag(s) + diag(s)·M),    s = ω²m(1 + i/2Q)²·b·s_z·s_x,
//
// where K is ∂_z(b·s_x/s_z)∂_z + ∂_x(b·s_z/s_x)∂_x with each difference averaged across its
// direction, and M averages over five points. On a square grid these are the nine points of Jo,
// Shin and Suh (1996). Sources are spread by M too, which keeps their amplitude right.
class PaddedHelmholtz final : public Physics {
 public:
  struct Options {
    bool nine_point = true;     // Otherwise neither K nor M averages.
    bool sinc = true;           // Otherwise sampling is bilinear.
    bool free_surface = false;  // u = 0 on the top row, in place of a layer.
    int layer_cells = 12;       // At least kSincRadius.
    double layer_speed = 0;     // m/s: the layers absorb waves up to this speed.
    Vector density;             // On the grid; empty if constant.
    Vector quality;             // Q on the grid; empty without attenuation.
  };

  // The part that all frequencies share.
  struct Geometry {
    Geometry(Grid model_grid, const Positions& sources, const Positions& receivers, Options given);

    // The cell whose values hold at a node, which may lie a step outside the padded grid.
    Index cell_at(Index z, Index x) const;
    double buoyancy(Index cell) const;

    Grid grid;
    Options options;
    std::array<Index, 2> first;  // The padded grid's first node, in the model grid's indices.
    std::array<Index, 2> shape;
    double side_mass;  // M's weight on each of four neighbours.
    SparseMatrix mass;
    Eigen::VectorXi cell_of_node;
    Layout layout;
  };

  PaddedHelmholtz(std::shared_ptr<const Geometry> geometry, double hertz);

  const Layout& layout() const override { return geometry_->layout; }
  bool admits(const Vector& m) const override;
  SparseMatrix matrix(const Vector& m) const override;
  SparseMatrix derivative(const Vector& m, const Vector& dm) const override;
  Vector correlate(const Vector& m, const Fields& u, const Fields& v) const override;
  // Takes M for the identity.
  Vector illumination(const Vector& m, const Fields& u) const override;

 private:
  // At every half step along an axis, from half a step before the first node.
  using Stretches = Eigen::VectorXcd;

  Stretches stretches(int axis, double hertz) const;
  SparseMatrix stiffness() const;
  Complex ds_dm(Index node) const;

  std::shared_ptr<const Geometry> geometry_;
  double omega_;  // Radians per millisecond, so that ω²m is in 1/m².
  std::array<Stretches, 2> stretches_;
};

}  // namespace pdeinv
