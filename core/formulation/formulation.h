#pragma once

#include <memory>

#include "core/formulation/context.h"
#include "core/formulation/experiment.h"
#include "core/optimize/objective.h"

namespace pdeinv {

// The data term of one experiment, as a function of the model alone.
class Formulation : public Objective {
 public:
  Formulation(std::shared_ptr<const Experiment> experiment, Context& context)
      : experiment_(std::move(experiment)), context_(context) {}

  bool admits(const Vector& m) const final { return physics().admits(m); }

 protected:
  const Experiment& experiment() const { return *experiment_; }
  const Physics& physics() const { return *experiment_->physics; }
  Context& context() const { return context_; }

 private:
  std::shared_ptr<const Experiment> experiment_;
  Context& context_;
};

// Two ways to the same penalty objective.
enum class PenaltyRoute { kDataSpace, kNormalEquations };

// φ = ½‖PA⁻¹q − d‖²
std::unique_ptr<Formulation> make_reduced(std::shared_ptr<const Experiment> experiment,
                                          Context& context);

// φ = minᵤ ½‖Pu − d‖² + (λ/2)‖Au − q‖², by a factorization of A and a dense system on the
// receivers.
std::unique_ptr<Formulation> make_data_space_penalty(std::shared_ptr<const Experiment> experiment,
                                                     double lambda, Context& context);

// The same φ, by a factorization of AᴴA + PᵀP/λ for each set of live receivers.
std::unique_ptr<Formulation> make_normal_penalty(std::shared_ptr<const Experiment> experiment,
                                                 double lambda, Context& context);

// The sizes that decide what an evaluation of one experiment costs.
struct Workload {
  double sources = 0;
  double receivers = 0;
  double source_groups = 1;  // Distinct sets of live receivers.
  // For A, in complex multiply-adds and complex numbers.
  double unknowns = 0;
  double factor_work = 0;
  double factor_entries = 0;

  // Complex multiply-adds for one objective and gradient.
  double reduced_work() const;
  double penalty_work(PenaltyRoute route) const;

  PenaltyRoute cheaper_route() const;
};

// How much larger the factors of AᴴA are than those of A, whose separators are half as thick.
inline constexpr double kNormalFillRatio = 3.3;

}  // namespace pdeinv
