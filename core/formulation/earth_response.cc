#include "core/formulation/earth_response.h"

namespace pdeinv {

std::shared_ptr<EarthResponse::Solution> EarthResponse::solve(const Vector& log_conductivity,
                                                              const Vector& phase,
                                                              std::shared_ptr<Solution>& kept,
                                                              Context& context,
                                                              Precision precision) const {
  if (kept && kept->log_conductivity == log_conductivity && kept->phase.size() == phase.size() &&
      kept->phase == phase && kept->precision == precision)
    return kept;
  kept.reset();
  Factorizer factorizer(context, *pde_, pde_->analysis(), precision);
  kept.reset(new Solution{log_conductivity,
                          phase,
                          precision,
                          {*pde_, log_conductivity, phase, std::ref(factorizer), context.poll}});
  return kept;
}

std::shared_ptr<EarthResponse::Solution> EarthResponse::at_base(const Vector& log_conductivity,
                                                                Context& context,
                                                                Precision precision) const {
  return solve(log_conductivity, {}, base_, context, precision);
}

std::shared_ptr<EarthResponse::Solution> EarthResponse::at_change(const Vector& log_conductivity,
                                                                  const Vector& phase,
                                                                  Context& context,
                                                                  Precision precision) const {
  // A real change has sensitivities of its own, and there is room for only one such matrix.
  if (base_ && phase.size() == 0) base_->sensitivities.reset();
  return solve(log_conductivity, phase, changed_, context, precision);
}

const SensitivityMatrix& EarthResponse::sensitivities(Solution& solution, const Poll& poll) const {
  if (!solution.sensitivities) {
    solution.sensitivities =
        std::make_unique<SensitivityMatrix>(*pde_, solution.fields, maps_.zones(), poll);
  }
  return *solution.sensitivities;
}

}  // namespace pdeinv
