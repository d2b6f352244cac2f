#pragma once

#include <numbers>

#include "core/types.h"

namespace pdeinv {

// Records that are damped by exp(−γt) have the spectrum of the complex frequency ω + iγ.
struct Frequency {
  // NOLINTNEXTLINE(google-explicit-constructor): a plain frequency is one without damping.
  Frequency(double real_hertz, double gamma = 0) : hertz(real_hertz), damping(gamma) {}

  Complex omega() const { return {2 * std::numbers::pi * hertz, damping}; }  // Radians per second.
  // Fields vary in space as fast as at this real frequency.
  double magnitude() const { return std::abs(omega()) / (2 * std::numbers::pi); }

  double hertz;
  double damping;  // γ, in 1/s.
};

}  // namespace pdeinv
