#pragma once

#include <memory>
#include <vector>

#include "core/formulation/abilities.h"
#include "core/inversion/check.h"
#include "core/inversion/data_evidence.h"
#include "core/inversion/stages.h"

namespace pdeinv {

// Measured data with the PDE that predicts them: all that an inversion knows of either. A method
// may be called only with a stage that the abilities allow.
class DataTerm {
 public:
  virtual ~DataTerm() = default;

  virtual Abilities abilities() const = 0;

  // Fills in what the stage takes from its first model m, unless `state` has it: the scales of λ,
  // and any wavelets. Throws NumericalError if the PDE has no solution there.
  virtual void prepare_stage(const Stage& stage, const Vector& m, StageState& state,
                             Context& context) const = 0;

  // The misfit in the state's round; for all-at-once, the reduced one. It refers to the data and
  // to `context`.
  virtual std::shared_ptr<Objective> misfit(const Stage& stage, const StageState& state,
                                            const Shifts& shifts, Context& context) const = 0;

  // The steady experiments that the stage fits, for the methods that keep fields or count data.
  // It is empty if the abilities allow none of those.
  virtual Experiments experiments(const Stage& /*stage*/) const { return {}; }

  // The same survey with the data that m predicts.
  virtual std::shared_ptr<const DataTerm> fitted_exactly(const Stage& stage,
                                                         const StageState& state, const Vector& m,
                                                         Context& context) const = 0;

  // Taylor and dot-product tests of the PDE's operators at m, along δm.
  virtual std::vector<Check> check_operators(const Stage& stage, const Vector& m, const Vector& dm,
                                             RandomVectors& random, Context& context) const = 0;

  // How well some models explain all that the stages of a run have fitted.
  virtual DataEvidence measure_fit(const FitQuestion& question, Context& context) const = 0;
};

// A PDE that is solved for one frequency at a time.
class SteadyDataTerm final : public DataTerm {
 public:
  // `offsets` are laid out like data. They may be empty if no stage limits them.
  explicit SteadyDataTerm(Experiments experiments, Eigen::MatrixXd offsets = {})
      : experiments_(std::move(experiments)), offsets_(std::move(offsets)) {}

  // Any of its experiments, without the offsets that the stage leaves out. If the stage has a
  // penalty, the rows of its PDE are weighted.
  std::shared_ptr<const Experiment> experiment(const Stage& stage, int index) const;

  Abilities abilities() const override;
  void prepare_stage(const Stage& stage, const Vector& m, StageState& state,
                     Context& context) const override;
  std::shared_ptr<Objective> misfit(const Stage& stage, const StageState& state,
                                    const Shifts& shifts, Context& context) const override;
  Experiments experiments(const Stage& stage) const override;
  std::shared_ptr<const DataTerm> fitted_exactly(const Stage& stage, const StageState& state,
                                                 const Vector& m, Context& context) const override;
  std::vector<Check> check_operators(const Stage& stage, const Vector& m, const Vector& dm,
                                     RandomVectors& random, Context& context) const override;
  DataEvidence measure_fit(const FitQuestion& question, Context& context) const override;

 private:
  Experiments experiments_;
  Eigen::MatrixXd offsets_;
};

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
  std::shared_ptr<const DataTerm> fitted_exactly(const Stage& stage, const StageState& state,
                                                 const Vector& m, Context& context) const override;
  std::vector<Check> check_operators(const Stage& stage, const Vector& m, const Vector& dm,
                                     RandomVectors& random, Context& context) const override;
  DataEvidence measure_fit(const FitQuestion& question, Context& context) const override;

 private:
  std::shared_ptr<const TraceSurvey> survey_;
};

}  // namespace pdeinv
