#pragma once

#include <memory>
#include <string>

#include "core/model/parameters.h"
#include "core/physics/resistivity/sensitivity_matrix.h"

namespace pdeinv {

// What one number for each reading can say about the earth. With R(σ) the reading's resistance:
enum class ReadingKind {
  kResistance,     // R(σ), in ohms.
  kPhase,          // −arg R(σ·exp(iφ)), in mrad like φ.
  kChargeability,  // 1 − R(σ/(1 − η))/R(σ), in mV/V like η.
  kRatio,          // R(σ·exp(δ))/R(σ), of a later survey.
};

// Phases and chargeabilities are counted in thousandths.
inline constexpr double kPerMille = 1000;

// The maps from the optimizer's vector to the mesh's cells. The space's first parameter is ln σ,
// which is averaged over each cell. The water has the mean of the parameter kWater, or else the
// given ln σ. It has no polarization, and does not change.
class EarthMaps {
 public:
  static constexpr const char* kWater = "water";

  EarthMaps(const EarthMesh& mesh, std::shared_ptr<const ParameterSpace> space,
            double water_log_conductivity = 0);

  const ModelMap& log_conductivity() const { return log_conductivity_; }

  // What a parameter adds to ln σ; for a phase, to its imaginary part.
  ModelMap change(ReadingKind kind, const std::string& parameter) const;

  const Zones& zones() const { return zones_; }

 private:
  std::shared_ptr<const ParameterSpace> space_;
  ModelMap to_mesh_;
  ModelMap log_conductivity_;
  Zones zones_;
};

// The PDE as a function of the optimizer's vector.
std::shared_ptr<const Physics> in_log_conductivity(std::shared_ptr<const Resistivity> pde,
                                                   const EarthMaps& maps);

}  // namespace pdeinv
