#pragma once

#include <memory>
#include <vector>

#include "core/types.h"

namespace pdeinv {

// The Hessian that an evaluation should be able to apply. Any but kNone holds on to the fields.
enum class Curvature { kNone, kGaussNewton };

struct Evaluation {
  double value = 0;
  Vector gradient;
  LinearMap hessian;  // Empty for Curvature::kNone. Must not outlive its objective.

  // For reporting.
  double squared_misfit = 0;    // ‖Pu − d‖²
  double squared_residual = 0;  // ‖Au − q‖²
};

// A function of the model, and all that an optimizer knows of a problem.
class Objective {
 public:
  virtual ~Objective() = default;

  // Whether m is in the function's domain.
  virtual bool admits(const Vector& m) const = 0;

  // m must be admitted. Throws NumericalError if a PDE has no solution there.
  virtual Evaluation evaluate(const Vector& m, Curvature curvature) = 0;
};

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
