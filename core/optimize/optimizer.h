#pragma once

#include <optional>

#include "core/linalg/krylov.h"
#include "core/optimize/box.h"
#include "core/optimize/lbfgs.h"
#include "core/optimize/objective.h"

namespace pdeinv {

enum class Algorithm { kSteepestDescent, kLbfgs, kSparseGaussNewton, kGaussNewton, kNewton };

struct OptimizerOptions {
  Algorithm algorithm = Algorithm::kLbfgs;
  bool trust_region = false;  // In place of a line search.
  int history = 10;
  CgOptions cg;
  bool precondition_with_pairs = false;  // Conjugate gradients use the L-BFGS inverse Hessian, of
                                         // the earlier steps and Hessian products.

  // What each evaluation must provide.
  Curvature curvature() const;
  bool keeps_pairs() const { return algorithm == Algorithm::kLbfgs || precondition_with_pairs; }
};

// All that an optimizer carries from one iteration to the next, beside the iterate.
struct OptimizerMemory {
  SecantPairs pairs;
  double radius = 0;  // Of the trust region, or of steepest descent's next trial; zero at first.
};

// The steps that the algorithms propose at one iterate. They move only the cells that no bound
// holds, which makes each algorithm its projected, or active-set, form.
class LocalModel {
 public:
  // `preconditioner` is symmetric positive definite, and like an inverse Hessian up to its scale.
  LocalModel(const Iterate& iterate, const Box& box, LinearMap preconditioner,
             const OptimizerOptions& options, const OptimizerMemory& memory);

  // The algorithm's own step, no longer than `radius`. Zero if it has nothing to go on.
  QuadraticStep step(double radius = INFINITY);

  // What conjugate gradients have learnt of the Hessian in step(), if pairs are kept.
  SecantPairs take_probes() { return std::move(probes_); }

  // −Mg, of length `radius` or, if that is zero, changing no cell by over 5% of the largest.
  Vector descent(double radius = 0) const;

 private:
  Vector precondition(const Vector& x) const;

  const Iterate& iterate_;
  const OptimizerOptions& options_;
  LinearMap preconditioner_;
  Vector free_;
  Vector gradient_;
  SecantPairs pairs_;
  SecantPairs probes_;
};

// One iteration: moves `iterate` downhill and returns the step length. If no lower point is found
// it returns nothing. Then, and if it throws, `iterate` and `memory` are unchanged.
std::optional<double> advance(Objective& objective, const Box& box, const LinearMap& preconditioner,
                              const OptimizerOptions& options, Iterate& iterate,
                              OptimizerMemory& memory);

}  // namespace pdeinv
