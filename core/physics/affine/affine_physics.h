#pragma once

#include <vector>

#include "core/physics/physics.h"

namespace pdeinv {

// Any PDE that is linear in m:  A(m) = A₀ + L·diag(Bm)·R,  so that  G = L·diag(Ru)·B.
class AffinePhysics final : public Physics {
 public:
  struct Terms {
    SparseMatrix a0;
    SparseMatrix l;
    SparseMatrix b;
    SparseMatrix r;
    bool needs_positive_model = false;
  };

  // Finds the symmetry itself; `layout` need not state it.
  AffinePhysics(Terms terms, Layout layout);

  const Layout& layout() const override { return layout_; }
  bool admits(const Vector& m) const override;
  SparseMatrix matrix(const Vector& m) const override;
  SparseMatrix derivative(const Vector& m, const Vector& dm) const override;
  Vector correlate(const Vector& m, const Fields& u, const Fields& v) const override;
  Vector illumination(const Vector& m, const Fields& u) const override;

 private:
  // A summand of (GᴴG)ⱼⱼ: weight · conj(Ru)ₐ(Ru)_b, with weight = conj(Bₐⱼ)(LᴴL)ₐ_b B_bⱼ.
  struct Overlap {
    Index j;
    Index a;
    Index b;
    Complex weight;
  };

  Terms terms_;
  Layout layout_;
  SparseMatrix l_adjoint_;
  std::vector<Overlap> overlaps_;
};

}  // namespace pdeinv
