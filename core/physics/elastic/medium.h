#pragma once

#include <memory>

#include "core/model/parameters.h"
#include "core/physics/elastic/strata.h"
#include "core/physics/elements/mesh_design.h"

namespace pdeinv {

// The moduli of an elastic model. Its parameters are "vs" in m/s and "density" in kg/m³, with "vp"
// in m/s for P-SV waves, and perhaps "quality" as 1/Q. Loss multiplies each speed by 1 − i/2Q.
// Water always has its initial values.
class ElasticMedium {
 public:
  ElasticMedium(std::shared_ptr<const ParameterSpace> space, ElasticStrata strata, bool is_sh);

  const ElasticStrata& strata() const { return strata_; }
  bool is_sh() const { return is_sh_; }
  // SH waves do not enter water, so for them the sea bed is a free surface.
  bool has_water() const { return strata_.water() && !is_sh_; }
  bool has_loss() const { return space_->find("quality").has_value(); }

  // A designer of meshes for the initial model. Its meshes are the water's, if there is any, and
  // then the rock's.
  MeshDesigner mesh_designer(MeshRules rules) const;

  // From the space's vector to the rock's λ + μ (for P-SV only), μ and ρ, and then the imaginary
  // parts of the moduli if it has loss. Each is averaged by a row of `averaging`: the moduli
  // harmonically, which is exact across thin beds.
  ModelMap rock_coefficients(const RealSparseMatrix& averaging) const;
  // The same for λ + 2μ/3 without its loss, which turns a change of volume into a pressure.
  ModelMap bulk_moduli(const RealSparseMatrix& averaging) const;

  // The same for 1/ρ·vp·vs, or 1/μ for SH waves, relative to its initial mean. As the weight of the
  // rock's equations, it keeps a softer rock from making their residual smaller.
  ModelMap row_weights(const RealSparseMatrix& averaging) const;

  // Pa: the mean ρv² of the fastest wave.
  double typical_modulus() const { return typical_modulus_; }

  // The initial model in the nearest cell of a stratum, for each cell of the grid.
  Vector density(const Stratum& stratum) const { return initial("density", stratum); }
  Eigen::VectorXcd loss_factors(const Stratum& stratum) const;  // (1 − i/2Q)²
  Eigen::VectorXcd water_compliance() const;                    // 1/ρvp²

 private:
  Vector initial(const char* name, const Stratum& stratum) const;
  // coefficient·ρ·speed²
  Monomial modulus(double coefficient, const char* speed) const;
  ModelMap to_compliances() const;

  std::shared_ptr<const ParameterSpace> space_;
  ElasticStrata strata_;
  bool is_sh_;
  double typical_modulus_;
  ModelMap to_rock_;         // All parameters, with the rock continued through water and air.
  ModelMap to_compliances_;  // One over each modulus, then ρ and any 1/Q.
};

}  // namespace pdeinv
