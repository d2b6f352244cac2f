#pragma once

#include <string>
#include <vector>

#include "core/inversion/stage.h"

namespace pdeinv {

struct Check {
  enum class Kind {
    kDotProduct,  // `value` is a relative mismatch, and must be at most `limit`.
    kTaylor,      // `value` is the order at which a remainder falls, and must be at least `limit`.
  };

  std::string name;
  Kind kind = Kind::kTaylor;
  double value = 0;
  double limit = 0;

  bool passed() const { return kind == Kind::kTaylor ? value >= limit : value <= limit; }
};

// The order at which remainder(t) falls as t halves from 1/128: the lowest of the last three
// halvings before the remainder sinks to `noise`. A wrong derivative shows only at the smallest
// steps, so earlier ones do not count. The order is infinite if the remainder starts as noise.
double taylor_order(const std::function<double(double t)>& remainder, double noise);

// A Taylor test of the claim that f′(0) = slope. It measures the noise in f itself, and fails
// derivatives that are wrong by more than about a third of a percent.
Check check_slope(std::string name, const std::function<Vector(double t)>& f, const Vector& slope);

// Dot-product and Taylor tests at m, along seeded directions. The stage's physics, data term and
// regularization are tested apart, so that none can hide an error in another.
std::vector<Check> run_checks(const Problem& problem, Stage stage, const Vector& m,
                              Context& context);

}  // namespace pdeinv
