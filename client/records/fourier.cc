#include "client/records/fourier.h"

#include <unsupported/Eigen/FFT>

#include <bit>
#include <numbers>
#include <numeric>

namespace pdeinv::client {

struct Fourier::Engine : Eigen::FFT<double> {};

Fourier::Fourier(const Records& records)
    : engine_(std::make_unique<Engine>()),
      length_(std::bit_ceil(std::max<std::size_t>(4, records.samples))),
      step_(1 / (records.interval * static_cast<double>(length_))),
      count_(length_ / 2) {
  engine_->SetFlag(Engine::HalfSpectrum);
  engine_->SetFlag(Engine::Unscaled);
}

Fourier::~Fourier() = default;

Spectrum Fourier::operator()(const TimeSeries& series) const {
  const double mean = std::accumulate(series.samples.begin(), series.samples.end(), 0.0) /
                      static_cast<double>(series.samples.size());
  std::vector<double> padded(length_);
  std::ranges::transform(series.samples, padded.begin(),
                         [&](double sample) { return sample - mean; });
  Spectrum spectrum;
  engine_->fwd(spectrum, padded);
  spectrum.resize(count_);
  const std::complex<double> turn = std::polar(1.0, 2 * std::numbers::pi * step_ * series.delay);
  for (std::complex<double> shift = 1; std::complex<double> & value : spectrum) {
    value = std::conj(value) * shift;
    shift *= turn;
  }
  return spectrum;
}

double Fourier::energy(const Spectrum& spectrum) const {
  double sum = 0;
  for (const std::complex<double> value : spectrum) sum += std::norm(value);
  return 2 * sum / static_cast<double>(length_);
}

// It is sampled at least eight times in the shortest period.
Fourier::Peaks Fourier::correlate(const Spectrum& products) const {
  Spectrum padded = products;
  padded.resize(std::bit_ceil(8 * count_));
  Spectrum values;
  engine_->fwd(values, padded);
  const auto count = static_cast<double>(values.size());
  const auto peak = [&](Spectrum::iterator at) {
    return Peak{std::abs(at->real()),
                std::remainder(static_cast<double>(at - values.begin()), count) / count / step_};
  };
  const auto [lowest, highest] = std::ranges::minmax_element(
      values, {}, [](std::complex<double> value) { return value.real(); });
  return {peak(highest), peak(lowest)};
}

Spectrum normalized(Spectrum spectrum) {
  double energy = 0;
  for (const std::complex<double> value : spectrum) energy += std::norm(value);
  for (std::complex<double>& value : spectrum)
    value *= std::isnormal(energy) ? 1 / std::sqrt(energy) : 0;
  return spectrum;
}

void add_products(const Spectrum& a, const Spectrum& b, Spectrum& sum) {
  sum.resize(a.size());
  for (std::size_t i = 0; i < a.size(); ++i) sum[i] += a[i] * std::conj(b[i]);
}

}  // namespace pdeinv::client
