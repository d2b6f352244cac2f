#pragma once

#include "core/time/evolution.h"

// Operations on traces, a column at a time.
namespace pdeinv {

// Windowed-sinc interpolation, good up to half the Nyquist frequency. Outside `from` it is zero.
RealSparseMatrix resampling(const Sampling& from, const Sampling& to);

// Centred 1.5 periods after time zero, so that it starts from rest.
Vector ricker(double peak_hertz, const Sampling& sampling);

// A zero-phase filter, which is a symmetric matrix. Each corner is where it halves the amplitude,
// beyond which that falls as the eighth power; zero is no corner.
struct Band {
  double low = 0;  // Hz
  double high = 0;
};

Traces band_pass(const Traces& traces, double interval, const Band& band);

// The frequency below which 99% of the traces' energy lies.
double highest_frequency(const Traces& traces, double interval);

// The least-squares filter that turns predicted traces into measured ones, frequency by frequency.
class MatchingFilter {
 public:
  explicit MatchingFilter(Index samples);

  void add(const Traces& predicted, const Traces& measured);

  // Zero at the frequencies that the predictions lack.
  Vector operator()(const Vector& signal) const;

  // Σ conj(p)·d and Σ|p|², which add up over shots.
  Eigen::MatrixX2cd sums;
};

}  // namespace pdeinv
