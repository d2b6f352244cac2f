#pragma once

#include <complex>
#include <vector>

#include "client/records/records.h"

namespace pdeinv::client {

// The frequencies in Hz that traces are transformed to, and the damping γ of each in 1/s.
struct Band {
  std::vector<double> frequencies;
  std::vector<double> damping;  // Empty for none.
};

using Spectrum = std::vector<std::complex<double>>;

// D = Σ d(t)·exp(iωt − γt)·Δt, with t from the shot.
class TraceTransform {
 public:
  TraceTransform(const Records& records, Band band);

  Spectrum operator()(const TimeSeries& series) const;

 private:
  std::vector<std::complex<double>> rates_;  // iω − γ
  std::vector<Spectrum> kernels_;
};

// Complex [frequency, source, channel], with NaN where there is no trace.
NdArray to_spectra(const Records& records, const Band& band);

// Real [source, channel, sample] from this delay on, likewise.
NdArray to_traces(const Records& records, double delay);

// Records that are still ringing when they end have no clean spectrum. This is the least damping of
// each frequency at which their end is immaterial, or nothing if they need none.
std::vector<double> choose_damping(const Records& records, const std::vector<double>& frequencies);

}  // namespace pdeinv::client
