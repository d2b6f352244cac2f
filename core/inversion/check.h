#pragma once

#include <functional>
#include <random>
#include <string>

#include "core/types.h"

// Taylor and dot-product tests of any function.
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

// A dot-product test: whether two ways to one number agree to roundoff.
Check check_equal(std::string name, Complex a, Complex b);

// Entries between −1 and 1, the same in every run.
class RandomVectors {
 public:
  Vector real(Index size);
  Fields complex(Index size);
  // A random direction. It is no larger than m in any cell, so that small multiples stay in the
  // physical range.
  Vector direction(const Vector& m);

 private:
  std::mt19937_64 random_;
};

}  // namespace pdeinv
