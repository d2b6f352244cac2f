#pragma once

#include <memory>
#include <vector>

#include "core/formulation/readings_fit.h"
#include "core/inversion/steady_data_term.h"

namespace pdeinv {

// The readings of a resistivity survey. Each parameter has a set of them, and a stage fits one set.
// The resistances come first. With a misfit other than Misfit::kLogRatio they are the experiment of
// a SteadyDataTerm, and so have every formulation.
class ReadingsDataTerm final : public DataTerm {
 public:
  // With `is_exact`, Hessians never come from the sensitivities in single precision.
  ReadingsDataTerm(std::shared_ptr<const EarthResponse> earth, std::vector<ReadingSet> sets,
                   bool is_exact = false);

  // It refers to this object and to `context`.
  ReadingsFit fit(const Stage& stage, const Vector& m, Context& context) const;

  // How strongly the stage's data depend on each entry of m, as in sensitivity.h.
  Vector sensitivity(const Stage& stage, const StageState& state, const Vector& m,
                     Context& context) const;

  Abilities abilities() const override { return Abilities::of_steady_state().with_readings(); }
  void prepare_stage(const Stage& stage, const Vector& m, StageState& state,
                     Context& context) const override;
  std::shared_ptr<Objective> misfit(const Stage& stage, const StageState& state,
                                    const Shifts& shifts, Context& context) const override;
  Experiments experiments(const Stage& stage) const override;
  bool constrains(const Stage& stage, const std::string& parameter) const override;
  DataResiduals exact_residuals(const Stage& stage, const Vector& m,
                                Context& context) const override;
  Linearization linearize(const Stage& stage, const StageState& state, const Vector& m,
                          Context& context) const override;
  LinearizedMisfit linearize_misfit(const Stage& stage, const StageState& state, const Vector& m,
                                    Context& context) const override;
  std::shared_ptr<const DataTerm> with_synthetic_data(const Stage& stage, const StageState& state,
                                                      const Vector& m,
                                                      Context& context) const override;
  std::vector<Check> check_operators(const Stage& stage, const Vector& m, const Vector& dm,
                                     RandomVectors& random, Context& context) const override;
  DataEvidence measure_fit(const FitRequest& request, Context& context) const override;

 private:
  std::size_t set_of(const Stage& stage) const;
  Vector weights_of(const StageState& state) const;
  SteadyDataTerm resistances(const StageState& state = {}) const;
  bool stores_sensitivities(const Stage& stage) const;

  std::shared_ptr<const EarthResponse> earth_;
  std::shared_ptr<const Physics> physics_;
  std::vector<ReadingSet> sets_;
  bool is_exact_;
};

}  // namespace pdeinv
