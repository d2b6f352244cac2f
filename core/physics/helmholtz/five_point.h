#pragma once

#include <memory>

#include "core/model/grid.h"
#include "core/physics/frequency.h"
#include "core/physics/physics.h"

namespace pdeinv {

// (ω²m + ∇²)u = q in 2D as van Leeuwen and Herrmann discretize it, with m in s²/km²:
//
//     A = diag(s) − DᵀD,    s = ω²m inside,    s = ω²m/2 + iω√m/h on the edge.
//
// P interpolates bilinearly, and q is its transpose over the cell area.
class FivePointHelmholtz final : public Physics {
 public:
  // The part that all frequencies share.
  struct Geometry {
    Geometry(const Grid& grid, const Positions& sources, const Positions& receivers);

    Layout layout;
    SparseMatrix laplacian;  // −DᵀD
    // 1/h across the edge, the mean of both at a corner, and zero inside.
    Vector edge_weight;
  };

  FivePointHelmholtz(std::shared_ptr<const Geometry> geometry, Frequency frequency);

  const Layout& layout() const override { return geometry_->layout; }
  bool admits(const Vector& m) const override;
  SparseMatrix matrix(const Vector& m) const override;
  SparseMatrix derivative(const Vector& m, const Vector& dm) const override;
  Vector correlate(const Vector& m, const Fields& u, const Fields& v) const override;
  Vector correlate_second(const Vector& m, const Vector& dm, const Fields& u,
                          const Fields& v) const override;
  Vector illumination(const Vector& m, const Fields& u) const override;

 private:
  Complex s(Index node, double m) const;
  Complex ds_dm(Index node, double m) const;

  std::shared_ptr<const Geometry> geometry_;
  Complex omega_;  // Radians per millisecond, so that ω²m is in 1/m².
};

}  // namespace pdeinv
