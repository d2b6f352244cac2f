#pragma once

#include <complex>
#include <vector>

#include "client/formats/shot_files.h"

namespace pdeinv::client {

// The frequencies in Hz that traces are transformed to, and the damping γ of each in 1/s.
struct Band {
  std::vector<double> frequencies;
  std::vector<double> damping;  // Empty for none.
};

// D = Σ d(t)·exp(iωt − γt)·Δt, with t from the shot.
class TraceTransform {
 public:
  TraceTransform(const RecordFile& file, Band band);

  std::vector<std::complex<double>> operator()(const std::vector<double>& samples,
                                               double delay) const;

 private:
  std::vector<std::complex<double>> rates_;  // iω − γ
  std::vector<std::vector<std::complex<double>>> kernels_;
};

// Records that are still ringing when they end have no clean spectrum. This is the least damping of
// each frequency at which their end is immaterial, or nothing if they need none.
std::vector<double> choose_damping(const ShotFiles& files, const std::vector<double>& frequencies);

}  // namespace pdeinv::client
