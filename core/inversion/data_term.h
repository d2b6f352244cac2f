#pragma once

#include <memory>
#include <vector>

#include "core/formulation/abilities.h"
#include "core/formulation/jacobian.h"
#include "core/inversion/check.h"
#include "core/inversion/data_evidence.h"
#include "core/inversion/stages.h"

namespace pdeinv {

// The relative residuals, from exact solves, of the shots that a stage does not fit. Most stages
// have no such shots.
struct PredictionScores {
  std::optional<double> held_out;
  std::optional<double> validation;  // For the shots that cross-validation has set aside.
};

// For each datum that a stage fits, in units of its error. NaN where there is none.
struct DataResiduals {
  Vector plain;      // Modelled less measured. χ² is their mean square.
  Vector symmetric;  // From ln(modelled/measured), in which a tenth is as far off as ten times.
};

// With J the derivative of the symmetric residuals, and w the state's weights.
struct Linearization {
  LinearMap normal_product;  // δx ↦ Jᵀw²Jδx
  LinearMap adjoint;         // y ↦ Jᵀwy
};

// Measured data with the PDE that predicts them. An inversion sees both only through this
// interface. A method may be called only with a stage that the abilities allow.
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

  // Scores the shots that the stage does not fit, at its frequencies and offsets. `at` is the
  // stage's evaluation in m, whose predictions may save the solves.
  virtual PredictionScores score_unfitted_shots(const Stage& /*stage*/, const StageState& /*state*/,
                                                const Vector& /*m*/, const Evaluation& /*at*/,
                                                Context& /*context*/) const {
    return {};
  }
  virtual bool holds_shots_out() const { return false; }

  // Whether the waves in m are too short for the meshes that the state has.
  virtual bool has_outgrown_meshes(const Stage& /*stage*/, const StageState& /*state*/,
                                   const Vector& /*m*/) const {
    return false;
  }

  // Whether the stage's data depend on a parameter. The stage holds fixed those that they do not.
  virtual bool constrains(const Stage& /*stage*/, const std::string& /*parameter*/) const {
    return true;
  }

  // These two are for data with Abilities::single_readings, and come from exact solves. The second
  // refers to the data and to `context`.
  virtual DataResiduals exact_residuals(const Stage& /*stage*/, const Vector& /*m*/,
                                        Context& /*context*/) const {
    return {};
  }
  virtual Linearization linearize(const Stage& /*stage*/, const StageState& /*state*/,
                                  const Vector& /*m*/, Context& /*context*/) const {
    return {};
  }

  // The reduced misfit about m, on the job's own mesh. Where each parameter has data of its own,
  // the result covers all of those sets. It refers to the data and to `context`.
  virtual LinearizedMisfit linearize_misfit(const Stage& stage, const StageState& state,
                                            const Vector& m, Context& context) const = 0;

  // The same survey with the data that m predicts.
  virtual std::shared_ptr<const DataTerm> with_synthetic_data(const Stage& stage,
                                                              const StageState& state,
                                                              const Vector& m,
                                                              Context& context) const = 0;

  // Taylor and dot-product tests of the PDE's operators at m, along δm.
  virtual std::vector<Check> check_operators(const Stage& stage, const Vector& m, const Vector& dm,
                                             RandomVectors& random, Context& context) const = 0;

  // How well some models explain all that the stages of a run have fitted.
  virtual DataEvidence measure_fit(const FitRequest& request, Context& context) const = 0;
};

}  // namespace pdeinv
