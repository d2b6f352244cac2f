#pragma once

#include "core/physics/physics.h"
#include "core/physics/resistivity/assembly.h"
#include "core/physics/resistivity/electrode_survey.h"

namespace pdeinv {

// Every electrode that the readings use, as a source and as a receiver. By reciprocity, its one
// field serves for both.
struct Poles {
  Index count() const { return sources.rows(); }

  SparseMatrix sources;   // qᵀ
  SparseMatrix sampling;  // P, which is qᵀ with a weight on the block of each wavenumber.
  Vector block_weights;
  // A column for each entry of PA⁻¹q. That is symmetric, and only one triangle is read.
  RealSparseMatrix readings;
};

// −∇·(σ∇u) = q with σ in S/m in each cell of its mesh, by vertex-centred finite volumes whose
// fluxes are averaged between neighbouring faces, which makes the error isotropic. No current
// crosses the surface. On the other sides u falls as it would from the middle of the survey. Each
// current electrode is a source, each potential electrode a receiver, and the readings combine them
// into resistances.
//
// On a profile the earth is the same along y, and u is a weighted sum of solutions of
// −∇·(σ∇ũ) + k²σũ = q/2. A has a diagonal block for each wavenumber k.
class Resistivity final : public Physics {
 public:
  Resistivity(const ElectrodeSurvey& survey, const Terrain& terrain, const EarthMesh& mesh,
              const Poll& poll);

  // Metres: each reading's apparent resistivity over its resistance.
  const Vector& geometric_factors() const { return geometric_factors_; }

  // Each reading over a uniform earth, divided by what the mesh alone gives for it. No mesh
  // resolves the potential beside a point source, so every reading is corrected to be exact over a
  // uniform earth. That removes most of the error over any other too.
  const Vector& corrections() const { return corrections_; }

  const Assembly& assembly() const { return assembly_; }
  const Poles& poles() const { return poles_; }
  const std::shared_ptr<const Analysis>& analysis() const { return analysis_; }

  const Layout& layout() const override { return layout_; }
  bool admits(const Vector& sigma) const override;
  SparseMatrix matrix(const Vector& sigma) const override;
  SparseMatrix derivative(const Vector& sigma, const Vector& change) const override;
  Vector correlate(const Vector& sigma, const Fields& u, const Fields& v) const override;
  // Approximates the norm of each cell's part of G by the power that the cell dissipates.
  Vector illumination(const Vector& sigma, const Fields& u) const override;

 private:
  void calibrate(const ElectrodeSurvey& survey, const Factorization& uniform,
                 const RealSparseMatrix& exact_pairs, const Poll& poll);

  Assembly assembly_;
  Layout layout_;
  Poles poles_;
  std::shared_ptr<const Analysis> analysis_;
  Vector geometric_factors_;
  Vector corrections_;
};

}  // namespace pdeinv
