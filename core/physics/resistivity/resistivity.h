#pragma once

#include "core/physics/physics.h"
#include "core/physics/resistivity/earth_mesh.h"
#include "core/physics/resistivity/electrode_survey.h"

namespace pdeinv {

// −∇·(σ∇u) = q with m = ln σ in S/m, by vertex-centred finite volumes whose fluxes are averaged
// between neighbouring faces, which makes the error isotropic. No current crosses the ground. On
// the other sides u falls as it would from the middle of the survey. Each current electrode is a
// source, each potential electrode a receiver, and the readings combine them into resistances.
//
// On a profile the earth is the same along y, and u is a weighted sum of solutions of
// −∇·(σ∇ũ) + k²σũ = q/2. A has a diagonal block for each wavenumber k.
class Resistivity final : public Physics {
 public:
  Resistivity(const ElectrodeSurvey& survey, const Ground& ground, const EarthMesh& mesh,
              const Grid& model, const Poll& poll);

  // Metres: each reading's apparent resistivity over its resistance.
  const Vector& geometric_factors() const { return geometric_factors_; }

  // Each reading over a uniform earth, divided by what the mesh alone gives for it. No mesh
  // resolves the potential beside a point source, so every reading is corrected to be exact over a
  // uniform earth. That removes most of the error over any other too.
  const Vector& corrections() const { return corrections_; }

  const Layout& layout() const override { return layout_; }
  bool admits(const Vector& m) const override;
  SparseMatrix matrix(const Vector& m) const override;
  SparseMatrix derivative(const Vector& m, const Vector& dm) const override;
  Vector correlate(const Vector& m, const Fields& u, const Fields& v) const override;
  Vector correlate_second(const Vector& m, const Vector& dm, const Fields& u,
                          const Fields& v) const override;
  // Takes each cell's power for the norm of its part of G.
  Vector illumination(const Vector& m, const Fields& u) const override;

 private:
  void calibrate(const ElectrodeSurvey& survey, const Ground& ground, const EarthMesh& mesh,
                 const Poll& poll);
  Vector conductivity(const Vector& m) const { return (averaging_ * m).array().exp(); }
  SparseMatrix assemble(const Vector& per_cell) const;
  // Re Σₖ uₖᴴ(∂A/∂σ)vₖ for each of the mesh's cells.
  Vector cell_products(const Fields& u, const Fields& v) const;

  Layout layout_;
  Vector geometric_factors_;
  Vector corrections_;
  RealSparseMatrix averaging_;  // From m to ln σ on the mesh.
  SparseMatrix pattern_;
  RealSparseMatrix assembly_;  // A row for each cell: what it adds to A's values, per unit of σ.
};

}  // namespace pdeinv
