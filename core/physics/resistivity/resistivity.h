#pragma once

#include "core/model/parameters.h"
#include "core/physics/mapped_physics.h"
#include "core/physics/resistivity/earth_mesh.h"
#include "core/physics/resistivity/electrode_survey.h"

namespace pdeinv {

// −∇·(σ∇u) = q with σ in S/m in each cell of its mesh, by vertex-centred finite volumes whose
// fluxes are averaged between neighbouring faces, which makes the error isotropic. No current
// crosses the ground. On the other sides u falls as it would from the middle of the survey. Each
// current electrode is a source, each potential electrode a receiver, and the readings combine them
// into resistances.
//
// On a profile the earth is the same along y, and u is a weighted sum of solutions of
// −∇·(σ∇ũ) + k²σũ = q/2. A has a diagonal block for each wavenumber k.
class Resistivity final : public Physics {
 public:
  Resistivity(const ElectrodeSurvey& survey, const Ground& ground, const EarthMesh& mesh,
              const Poll& poll);

  // Metres: each reading's apparent resistivity over its resistance.
  const Vector& geometric_factors() const { return geometric_factors_; }

  // Each reading over a uniform earth, divided by what the mesh alone gives for it. No mesh
  // resolves the potential beside a point source, so every reading is corrected to be exact over a
  // uniform earth. That removes most of the error over any other too.
  const Vector& corrections() const { return corrections_; }

  const Layout& layout() const override { return layout_; }
  bool admits(const Vector& sigma) const override;
  SparseMatrix matrix(const Vector& sigma) const override;
  SparseMatrix derivative(const Vector& sigma, const Vector& change) const override;
  Vector correlate(const Vector& sigma, const Fields& u, const Fields& v) const override;
  // Takes each cell's power for the norm of its part of G.
  Vector illumination(const Vector& sigma, const Fields& u) const override;

 private:
  void calibrate(const ElectrodeSurvey& survey, const Ground& ground, const EarthMesh& mesh,
                 const Poll& poll);

  Layout layout_;
  Vector geometric_factors_;
  Vector corrections_;
  SparseMatrix pattern_;
  RealSparseMatrix assembly_;  // A row for each cell: what it adds to A's values, per unit of σ.
};

// The PDE as a function of the space's vector. Its one parameter is ln σ, which is averaged over
// each of the mesh's cells.
std::shared_ptr<const Physics> in_log_conductivity(std::shared_ptr<const Resistivity> pde,
                                                   const EarthMesh& mesh,
                                                   std::shared_ptr<const ParameterSpace> space);

}  // namespace pdeinv
