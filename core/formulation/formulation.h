#pragma once

#include <memory>
#include <optional>

#include "core/formulation/context.h"
#include "core/formulation/data_fit.h"
#include "core/formulation/experiment.h"
#include "core/optimize/objective.h"

namespace pdeinv {

// Between them, these give the data term of one experiment,
//
//     φ(m) = the least  Σρ(w|d + a − Pu|) + (λ/2)‖cq + b − Au‖² − ½‖wa‖² − (λ/2)‖b‖²
//
// over the fields u and any estimated source weights c. An infinite λ makes it the reduced
// formulation. Shifts a and b make it an augmented Lagrangian.
struct FormulationOptions {
  double lambda = INFINITY;
  FitOptions fit;
  // a is its `data` and b its `field`; an empty one is zero. If it is there at all, evaluations
  // return the residuals of the PDE too, which are the next shifts.
  std::shared_ptr<const Residuals> shift;
  // If given, the data-space system is solved by conjugate gradients and is never formed.
  std::optional<CgOptions> data_cg;
  // Whether every source's field is kept. If not, fields are solved for again as needed, and memory
  // does not grow with the number of sources.
  bool hold_fields = true;
};

class Formulation : public Objective {
 public:
  Formulation(std::shared_ptr<const Experiment> experiment, FormulationOptions options,
              Context& context)
      : experiment_(std::move(experiment)), options_(std::move(options)), context_(context) {}

  bool admits(const Vector& m) const final { return physics().admits(m); }

 protected:
  const Experiment& experiment() const { return *experiment_; }
  const Physics& physics() const { return *experiment_->physics; }
  const FormulationOptions& options() const { return options_; }
  Context& context() const { return context_; }

  const Fields* field_shift() const;  // b, or null.
  Data shifted_data() const;          // d + a

  // Storage for an evaluation's residuals.
  std::shared_ptr<Residuals> blank_residuals() const;

  // Adds to `result` the residuals, the misfit, and the constants that shifts bring.
  // `sums` is what gradient_and_illumination() gave, summed over the sources.
  void conclude(const Vector& sums, std::shared_ptr<const Residuals> residuals,
                Evaluation& result) const;

  Vector gradient_and_illumination(const Vector& m, const Fields& u, const Fields& v) const;

 private:
  std::shared_ptr<const Experiment> experiment_;
  FormulationOptions options_;
  Context& context_;
};

// By a factorization of A and, for a finite λ, a dense system on the receivers.
// Curvature::kExact needs a least-squares misfit.
std::unique_ptr<Formulation> make_data_space(std::shared_ptr<const Experiment> experiment,
                                             FormulationOptions options, Context& context);

// By a factorization of AᴴA + Pᵀw²P/λ for each distinct column of weights. Needs a finite λ and a
// least-squares misfit.
std::unique_ptr<Formulation> make_normal_equations(std::shared_ptr<const Experiment> experiment,
                                                   FormulationOptions options, Context& context);

}  // namespace pdeinv
