#pragma once

#include <memory>

#include "core/formulation/context.h"
#include "core/physics/resistivity/earth_maps.h"

namespace pdeinv {

// Solves for the electrodes' fields in an earth. One round of an inversion asks about its model
// several times, so the latest solution is kept.
class EarthResponse {
 public:
  struct Solution {
    Vector log_conductivity;
    Vector phase;
    Precision precision;
    PoleFields fields;
    std::unique_ptr<const SensitivityMatrix> sensitivities;  // Null until they are asked for.
  };

  EarthResponse(std::shared_ptr<const Resistivity> pde, EarthMaps maps)
      : pde_(std::move(pde)), maps_(std::move(maps)) {}

  const std::shared_ptr<const Resistivity>& pde() const { return pde_; }
  const EarthMaps& maps() const { return maps_; }

  // at_base() solves in the earth of the first survey, and at_change() in a perturbed one, such as
  // that of a repeat. The latest solution of each is kept. The arguments are as for PoleFields.
  std::shared_ptr<Solution> at_base(const Vector& log_conductivity, Context& context,
                                    Precision precision = Precision::kDouble) const;
  std::shared_ptr<Solution> at_change(const Vector& log_conductivity, const Vector& phase,
                                      Context& context,
                                      Precision precision = Precision::kDouble) const;

  // The sensitivities of an earth with real conductivity. They live as long as the solution.
  const SensitivityMatrix& sensitivities(Solution& solution, const Poll& poll) const;

 private:
  std::shared_ptr<Solution> solve(const Vector& log_conductivity, const Vector& phase,
                                  std::shared_ptr<Solution>& kept, Context& context,
                                  Precision precision) const;

  std::shared_ptr<const Resistivity> pde_;
  EarthMaps maps_;
  // An inversion asks one question at a time, so these need no lock.
  mutable std::shared_ptr<Solution> base_;
  mutable std::shared_ptr<Solution> changed_;
};

}  // namespace pdeinv
