#include "core/time/signals.h"

#include <unsupported/Eigen/FFT>

#include <bit>
#include <numbers>

#include "core/model/grid.h"

namespace pdeinv {
namespace {

// Of traces padded with zeros, so that filters do not wrap around.
class Spectra {
 public:
  explicit Spectra(Index samples)
      : samples_(samples),
        length_(static_cast<Index>(std::bit_ceil<std::size_t>(3 * samples / 2 + 4))) {
    fft_.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  }

  Index size() const { return length_ / 2 + 1; }

  Eigen::ArrayXd hertz(double interval) const {
    return Eigen::ArrayXd::LinSpaced(size(), 0, 0.5 / interval);
  }

  Eigen::ArrayXcd forward(const Vector& trace) {
    Vector padded = Vector::Zero(length_);
    padded.head(samples_) = trace;
    Eigen::ArrayXcd spectrum(size());
    fft_.fwd(spectrum.data(), padded.data(), length_);
    return spectrum;
  }

  Vector inverse(const Eigen::ArrayXcd& spectrum) {
    Vector padded(length_);
    fft_.inv(padded.data(), spectrum.data(), length_);
    return padded.head(samples_);
  }

 private:
  Index samples_;
  Index length_;
  Eigen::FFT<double> fft_;
};

}  // namespace

RealSparseMatrix resampling(const Sampling& from, const Sampling& to) {
  const Grid step{{2}, {1}, {0}};
  Triplets weights;
  for (Index sample = 0; sample < to.samples; ++sample) {
    const double position = (to.time(sample) - from.delay) / from.interval;
    const auto before = static_cast<Index>(std::floor(position));
    if (before < -kSincRadius || before > from.samples + kSincRadius) continue;
    for (const auto& [offset, weight] : sinc_weights(step, 0, position - std::floor(position))) {
      if (before + offset >= 0 && before + offset < from.samples)
        weights.emplace_back(sample, before + offset, weight);
    }
  }
  return from_triplets(to.samples, from.samples, weights);
}

Vector ricker(double peak_hertz, const Sampling& sampling) {
  return Vector::NullaryExpr(sampling.samples, [&](Index i) {
    const double phase = std::pow(
        std::numbers::pi * (peak_hertz * sampling.interval * static_cast<double>(i) - 1.5), 2);
    return (1 - 2 * phase) * std::exp(-phase);
  });
}

Traces band_pass(const Traces& traces, double interval, const Band& band) {
  if (band.low == 0 && band.high == 0) return traces;
  Spectra spectra(traces.rows());
  Eigen::ArrayXd response = Eigen::ArrayXd::Ones(spectra.size());
  if (band.high > 0)
    response /= 1 + (spectra.hertz(interval) / band.high).square().square().square();
  if (band.low > 0)
    response *= 1 - 1 / (1 + (spectra.hertz(interval) / band.low).square().square().square());
  Traces filtered = traces;
  for (Index j = 0; j < traces.cols(); ++j) {
    if (!traces.col(j).isZero(0))
      filtered.col(j) = spectra.inverse(response * spectra.forward(traces.col(j)));
  }
  return filtered;
}

double highest_frequency(const Traces& traces, double interval) {
  Spectra spectra(traces.rows());
  Eigen::ArrayXd energy = Eigen::ArrayXd::Zero(spectra.size());
  for (Index j = 0; j < traces.cols(); ++j) energy += spectra.forward(traces.col(j)).abs2();
  Index last = energy.size() - 1;
  for (double above = 0.01 * energy.sum(); last > 1 && above > energy[last]; --last)
    above -= energy[last];
  return spectra.hertz(interval)[last];
}

MatchingFilter::MatchingFilter(Index samples)
    : sums(Eigen::MatrixX2cd::Zero(Spectra(samples).size(), 2)) {}

void MatchingFilter::add(const Traces& predicted, const Traces& measured) {
  Spectra spectra(predicted.rows());
  for (Index j = 0; j < predicted.cols(); ++j) {
    const Eigen::ArrayXcd p = spectra.forward(predicted.col(j));
    sums.col(0).array() += p.conjugate() * spectra.forward(measured.col(j));
    sums.col(1).array() += p.abs2();
  }
}

Vector MatchingFilter::operator()(const Vector& signal) const {
  const Eigen::ArrayXd power = sums.col(1).real();
  if (!(power.maxCoeff() > 0)) return Vector::Zero(signal.size());
  Spectra spectra(signal.size());
  return spectra.inverse(spectra.forward(signal) * sums.col(0).array() /
                         (power + 1e-5 * power.maxCoeff()));
}

}  // namespace pdeinv
