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

// The order at which remainder(t) falls as t halves from 1/128: the middle one of the best three
// halvings in a row, before the remainder sinks to `noise`. Infinite if it starts there.
double taylor_order(const std::function<double(double t)>& remainder, double noise);

// Dot-product and Taylor tests of the stage's physics and objective at m, along a seeded direction.
std::vector<Check> run_checks(const Problem& problem, Stage stage, const Vector& m,
                              Context& context);

}  // namespace pdeinv
