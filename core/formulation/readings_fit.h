#pragma once

#include <string>

#include "core/formulation/earth_response.h"

namespace pdeinv {

// One measured number for each reading of a survey.
struct ReadingSet {
  std::string parameter;  // The name of the parameter that is inverted from these readings.
  ReadingKind kind = ReadingKind::kResistance;
  Vector values;  // NaN where the set lacks the reading.
  Vector errors;  // Relative for resistances and ratios, and otherwise in the values' unit.
};

// The predictions and residuals of one model for a set of readings. Its misfit is ½‖w∘e‖², where e
// is ln(modelled/measured) over the error; for a phase, that is the difference over the error.
// Derivatives are in the set's own parameter, and for resistances in the water too. `earth`, `set`
// and `context` must outlive it.
class ReadingsFit {
 public:
  ReadingsFit(const EarthResponse& earth, const ReadingSet& set, const Vector& x, Context& context,
              Precision precision = Precision::kDouble);

  static bool admits(const EarthResponse& earth, const ReadingSet& set, const Vector& x);

  const Vector& predicted() const { return predicted_; }
  // (modelled − measured)/error, and e. Both are zero where the set lacks the reading.
  const Vector& residuals() const { return residuals_; }
  const Vector& log_residuals() const { return log_residuals_; }

  // With J = ∂e/∂x: J·δx and Jᵀy, each by a solve for every electrode.
  Vector derivative(const Vector& dx) const;
  Vector adjoint(const Vector& y) const;

  // Jᵀ·diag(weights)·J·δx and Jᵀy from the matrix of sensitivities, which the first call makes. For
  // a phase that is the matrix of the real earth, and so is off by the square of the phase.
  Vector stored_normal_product(const Vector& weights, const Vector& dx) const;
  Vector stored_adjoint(const Vector& y) const;

  Vector illumination() const { return to_cells_.diagonal(solution_->fields.illumination()); }

 private:
  void compare_resistances(const Vector& targets, const Vector& relative_errors);
  void compare_phases();

  const EarthResponse& earth_;
  const ReadingSet& set_;
  Context& context_;
  MapPoint to_cells_;
  std::shared_ptr<EarthResponse::Solution> solution_;
  std::shared_ptr<EarthResponse::Solution> real_solution_;  // The same, unless there is a phase.
  Complex direction_ = 1;                                   // In which the parameter moves ln σ.
  Vector predicted_;
  Vector residuals_;
  Vector log_residuals_;
  Eigen::VectorXcd slopes_;  // δe = Re slope·δR
  Vector real_slopes_;       // The same for δR of the real solution, as if the change were real.
};

}  // namespace pdeinv
