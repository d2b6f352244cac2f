#pragma once

#include <memory>
#include <vector>

#include "core/types.h"

namespace pdeinv {

// The Hessian that an evaluation should be able to apply. Any but kNone holds on to the fields.
enum class Curvature {
  kNone,
  kSparse,  // λ Σ GᴴG, for a penalty formulation.
  kGaussNewton,
  kExact,
};

// What one data term leaves unexplained, with a column for each source.
struct Residuals {
  Fields field;  // q − Au; empty unless it was asked for.
  Data data;     // d − Pu
  Data exact;  // PA⁻¹q for sources of unit strength, less any baseline; empty unless it came for
               // free.
};

struct Evaluation {
  double value = 0;
  Vector gradient;
  LinearMap hessian;    // Empty for Curvature::kNone. Must not outlive its objective.
  Vector illumination;  // The diagonal of Σ GᴴG, up to its scale; empty without a data term.

  // Figures for the history. The optimizer ignores them.
  double squared_misfit = 0;            // ‖w(Pu − d)‖²
  double squared_residual = 0;          // ‖Au − q‖²
  double squared_adjoint_residual = 0;  // ‖Aᴴv + Pᵀw²(Pu − d)‖²
  std::vector<std::shared_ptr<const Residuals>> residuals;

  // Adds everything but the Hessian.
  Evaluation& operator+=(const Evaluation& term);
};

// Throws NumericalError unless the evaluation is finite.
void require_finite(const Evaluation& evaluation);

// A function of the model, and all that an optimizer knows of a problem.
class Objective {
 public:
  virtual ~Objective() = default;

  // Whether m is in the function's domain.
  virtual bool admits(const Vector& m) const = 0;

  // m must be admitted. Throws NumericalError if a PDE has no solution there.
  virtual Evaluation evaluate(const Vector& m, Curvature curvature) = 0;
};

// Throws NumericalError unless the result is finite.
Evaluation evaluate_finite(Objective& objective, const Vector& m, Curvature curvature);

// Evaluates its terms in parallel, and adds them in order.
class Sum final : public Objective {
 public:
  explicit Sum(std::vector<std::shared_ptr<Objective>> terms) : terms_(std::move(terms)) {}

  bool admits(const Vector& m) const override;
  Evaluation evaluate(const Vector& m, Curvature curvature) override;

 private:
  std::vector<std::shared_ptr<Objective>> terms_;
};

// A model with its evaluation.
struct Iterate {
  Vector model;
  Evaluation at;
};

}  // namespace pdeinv
