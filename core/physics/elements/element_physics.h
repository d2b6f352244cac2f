#pragma once

#include <vector>

#include "core/physics/elements/form.h"
#include "core/physics/physics.h"

namespace pdeinv {

// A(c) = A₀ + the matrix of a form, whose coefficients are c. It is complex symmetric.
class ElementPhysics final : public Physics {
 public:
  // `constant` is A₀, and may have more unknowns than the form.
  ElementPhysics(ElementForm form, SparseMatrix constant, Layout layout);

  const ElementForm& form() const { return form_; }

  const Layout& layout() const override { return layout_; }
  bool admits(const Vector& c) const override { return c.allFinite(); }
  SparseMatrix matrix(const Vector& c) const override;
  SparseMatrix derivative(const Vector& c, const Vector& dc) const override;
  Vector correlate(const Vector& c, const Fields& u, const Fields& v) const override;
  Vector illumination(const Vector& c, const Fields& u) const override;
  Imaging imaging(const Vector& c) const override;

 private:
  ElementForm form_;
  SparseMatrix constant_;
  Layout layout_;
};

// Gathers the entries of a sparse matrix. Those at one place are added.
class SparseEntries {
 public:
  void add(Index row, Index column, Complex value) { entries_.emplace_back(row, column, value); }
  // The columns of the weights are moved on by `offset`.
  void add_row(Index row, const NodeWeights& weights, Complex factor, Index offset = 0);
  // Adds a whole matrix, with its first row and column at `offset`.
  void add_block(const SparseMatrix& block, Index offset);

  SparseMatrix matrix(Index rows, Index columns) const;

 private:
  std::vector<Eigen::Triplet<Complex, Index>> entries_;
};

// The scale of each node at which a wave equation's matrix has entries of about one, and the norm
// of its unknowns is that of the energy. `inertia` is the coefficient of its term in u itself.
Vector energy_scales(const StratumMesh& mesh, double inertia);

// Makes a scalar field vanish on the top row of its mesh. Those nodes get no scale, and the rows of
// the identity. Its first unknown is `offset`.
void hold_top_at_zero(const StratumMesh& mesh, Index offset, Vector& scales,
                      SparseEntries& constant);

// The strains of a scalar field.
inline const std::vector<Strain> kScalarValue{{{0, Derivative::kNone}}};
inline const std::vector<Strain> kScalarGradient{{{0, Derivative::kZ}}, {{0, Derivative::kX}}};

}  // namespace pdeinv
