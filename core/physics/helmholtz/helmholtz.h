#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/physics/frequency.h"
#include "core/physics/helmholtz/stencil.h"
#include "core/physics/physics.h"

namespace pdeinv {

// ω²su + ∇·(∇u/ρ) = q in 2D or 3D, on a mesh that is a grid padded by perfectly matched layers. s
// is the complex squared slowness in s²/km² over the relative density ρ. Sources are spread by the
// stencil's M, which keeps their amplitude right.
//
// Its coefficients are blocks of values at the mesh's nodes: Re s, then Im s and ρ if it takes
// them. HelmholtzMedium makes them from a model's parameters.
class Helmholtz final : public Physics {
 public:
  struct Options {
    bool averaged = true;       // Nine or 27 points; otherwise five or seven.
    bool sinc = true;           // Otherwise sampling is multilinear.
    bool free_surface = false;  // u = 0 on the top row, in place of a layer.
    int layer_cells = 12;       // At least kSincRadius.
    // m/s: the layers absorb waves up to this speed. With zero they are made for any grid of 4 to
    // about 60 points per wavelength, and absorb a little less well.
    double layer_speed = 0;
    std::optional<IterativeOptions> iterative;  // Without them, A is factorized.
    // The weights of an averaged stencil. By default they are the best for any wave that the grid
    // can carry.
    std::optional<HelmholtzStencil::Averaging> averaging;
  };

  // The part that all frequencies share.
  struct Geometry {
    // `buoyancy` is a fixed 1/ρ on the grid, which multiplies the sources too. It may be empty.
    Geometry(Grid model_grid, const Positions& sources, const Positions& receivers,
             const Options& given, const Vector& buoyancy = {});

    // A box of another's nodes, with no stations. `corner` is counted from that one's first node.
    Geometry(const Geometry& whole, const std::vector<Index>& corner, std::vector<Index> shape);

    // From the grid to the mesh. The medium continues into the layers.
    RealSparseMatrix padding() const;

    Grid grid;
    Options options;
    std::vector<Index> first;  // The padded grid's first node, in the model grid's indices.
    HelmholtzStencil stencil;  // Without stretches.
    SparseMatrix mass;
    Eigen::VectorXi cell_of_node;
    Layout layout;
  };

  // Which coefficients it takes beside Re s.
  struct Takes {
    bool loss = false;
    bool density = false;
  };

  Helmholtz(std::shared_ptr<const Geometry> geometry, Frequency frequency, Takes takes);

  // The shape of the coarsest multigrid level, which an iterative solve factorizes.
  static std::vector<Index> coarsest_shape(const Grid& grid, const Options& options,
                                           Frequency frequency, double mean_squared_slowness);

  const Layout& layout() const override { return geometry_->layout; }
  bool admits(const Vector& c) const override { return c.allFinite(); }
  SparseMatrix matrix(const Vector& c) const override;
  std::unique_ptr<const Factorization> iterative_inverse(const Vector& c,
                                                         const Poll& poll) const override;
  SparseMatrix derivative(const Vector& c, const Vector& dc) const override;
  Vector correlate(const Vector& c, const Fields& u, const Fields& v) const override;
  Vector correlate_second(const Vector& c, const Vector& dc, const Fields& u,
                          const Fields& v) const override;
  // Approximates M by the identity. It leaves out what ρ does through the differences, most of
  // which is finer than any wave that reaches a receiver.
  Vector illumination(const Vector& c, const Fields& u) const override;
  Imaging imaging(const Vector& c) const override;
  Part part(const std::vector<int>& wanted) const override;

 private:
  HelmholtzStencil stencil(const Vector& c) const;
  // ω² times the product of each node's stretches.
  Eigen::VectorXcd mass_factors() const;
  Eigen::VectorXcd mass_term(const Vector& c) const;
  // 1/ρ on the edges.
  HelmholtzStencil::EdgeValues edge_buoyancy(const Vector& c) const;

  std::shared_ptr<const Geometry> geometry_;
  Frequency frequency_;
  Complex omega_;  // Radians per millisecond, so that ω²s is in 1/m².
  Takes takes_;
  std::vector<HelmholtzStencil::Stretches> stretches_;
};

}  // namespace pdeinv
