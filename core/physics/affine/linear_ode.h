#pragma once

#include "core/time/evolution.h"

namespace pdeinv {

// x′ = A(m)x + q·w(t), or x″ = the same, with A(m) = A₀ + L·diag(Bm)·R, observed as Px. The
// wavelet w is straight between its samples. It has no penalty form.
struct LinearOde {
  RealSparseMatrix a0;
  RealSparseMatrix l;
  RealSparseMatrix b;
  RealSparseMatrix r;
  RealSparseMatrix p;
  RealSparseMatrix sources;  // qᵀ
  RealSparseMatrix starts;   // A row for each source: x(0), and for the second order then x′(0).
  int order = 1;

  Sampling sampling;  // Without a delay.
  Index steps_per_sample = 1;
  double memory_bytes = INFINITY;  // For each shot's states.

  // A bound on how fast any mode changes, per second.
  double fastest_rate(const Vector& m) const;
};

std::shared_ptr<const Evolution> make_evolution(LinearOde ode);

}  // namespace pdeinv
