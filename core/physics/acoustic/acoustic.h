#pragma once

#include "core/physics/acoustic/wave_stepper.h"
#include "core/time/evolution.h"
#include "core/time/replay.h"

namespace pdeinv {

// ρ∇·(∇u/ρ) − m·u″ = q in 2D or 3D, with m in s²/km², starting from rest. A source is a unit delta
// times its wavelet, so the transform of u is the Helmholtz field times that of the wavelet. Its
// coefficients are m on the grid, followed by ρ if it takes a density.
struct Acoustic {
  Replay::Sizes replay_sizes() const;

  WaveStepper stepper;
  Grid grid;
  Positions sources;
  Positions receivers;
  Sampling sampling;
  double memory_bytes = INFINITY;  // For each shot's stored fields.
  bool takes_density = false;
};

// It admits no speed above the stepper's max_speed, and no density of more than the
// contrast that LiouvilleTransform allows.
std::shared_ptr<const Evolution> make_evolution(Acoustic acoustic);

}  // namespace pdeinv
