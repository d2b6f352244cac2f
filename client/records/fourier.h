#pragma once

#include <algorithm>
#include <memory>

#include "client/records/trace_spectra.h"

namespace pdeinv::client {

// The spectra of records at evenly spaced frequencies, by a fast transform.
class Fourier {
 public:
  // Up to the Nyquist frequency.
  explicit Fourier(const Records& records);
  ~Fourier();
  Fourier(const Fourier&) = delete;
  Fourier& operator=(const Fourier&) = delete;

  // Leaves out the frequencies from this entry on.
  void keep_first(std::size_t count) { count_ = std::min(count_, count); }
  std::size_t size() const { return count_; }
  double hertz(std::size_t index) const { return step_ * static_cast<double>(index); }

  // Σ d(t)·exp(iωt) with t from the shot, after the trace's mean has been taken off.
  Spectrum operator()(const TimeSeries& series) const;

  // Σd² of what a spectrum holds of its trace.
  double energy(const Spectrum& spectrum) const;

  // The highest and the lowest value of a correlation, each with its lag in seconds.
  struct Peak {
    double value = 0;
    double lag = 0;
  };
  struct Peaks {
    Peak positive;
    Peak negative;  // Its value is given without the sign.
  };
  // From Σ a·conj(b) over pairs of spectra. A positive lag says that a comes later.
  Peaks correlate(const Spectrum& products) const;

 private:
  struct Engine;
  std::unique_ptr<Engine> engine_;
  std::size_t length_;
  double step_;
  std::size_t count_;
};

// Divided by its norm, unless that is zero.
Spectrum normalized(Spectrum spectrum);

// Adds a·conj(b) to `sum`, which may be empty.
void add_products(const Spectrum& a, const Spectrum& b, Spectrum& sum);

}  // namespace pdeinv::client
