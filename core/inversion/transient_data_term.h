#pragma once

#include "core/inversion/data_term.h"

namespace pdeinv {

// An equation that is stepped in time. A stage has the one experiment 0.
class TransientDataTerm final : public DataTerm {
 public:
  explicit TransientDataTerm(std::shared_ptr<const TraceSurvey> survey)
      : survey_(std::move(survey)) {}

  // The wavelets that a stage estimates in m; none if it keeps the survey's.
  Eigen::MatrixXd wavelets(const Stage& stage, const Vector& m, Context& context) const;
  // The traces in m. Empty `wavelets` are the survey's.
  std::vector<Traces> predict(const Eigen::MatrixXd& wavelets, const Vector& m,
                              Context& context) const;

  Abilities abilities() const override { return Abilities::of_time_stepping(); }
  void prepare_stage(const Stage& stage, const Vector& m, StageState& state,
                     Context& context) const override;
  std::shared_ptr<Objective> misfit(const Stage& stage, const StageState& state,
                                    const Shifts& shifts, Context& context) const override;
  LinearizedMisfit linearize_misfit(const Stage& stage, const StageState& state, const Vector& m,
                                    Context& context) const override;
  std::shared_ptr<const DataTerm> with_synthetic_data(const Stage& stage, const StageState& state,
                                                      const Vector& m,
                                                      Context& context) const override;
  std::vector<Check> check_operators(const Stage& stage, const Vector& m, const Vector& dm,
                                     RandomVectors& random, Context& context) const override;
  DataEvidence measure_fit(const FitRequest& request, Context& context) const override;

 private:
  std::shared_ptr<const TraceSurvey> survey_;
};

}  // namespace pdeinv
