#include "client/formats/trace_spectra.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "client/error.h"

namespace pdeinv::client {
namespace {

// The test tapers this share of each record, and sees how much a component's spectrum changes.
constexpr double kTaperedShare = 1.0 / 12;
// Records are ringing if that is more than this at any frequency, beyond what their noise does.
constexpr double kRingingChange = 0.04;
// They are then damped until it is less than this.
constexpr double kQuietChange = 0.02;
// The damping that is tried, as its exponent at the end of the records.
constexpr double kExponentStep = 0.25;
constexpr int kMostExponentSteps = 24;
constexpr std::size_t kMostTracesToTest = 1500;
constexpr double kNoisyShare = 0.02;

struct TestTrace {
  const ShotFiles::Trace* trace;
  std::vector<double> samples;
  std::vector<double> end;    // What the taper takes away.
  std::vector<double> start;  // The same at the other end.
};

// They are spread evenly, with a stride that falls in step with no survey's own.
std::vector<TestTrace> test_traces(const ShotFiles& files) {
  const std::size_t all = files.traces().size();
  const std::size_t count = std::min(all, kMostTracesToTest);
  std::vector<TestTrace> chosen;
  for (std::size_t i = 0; i < count; ++i) {
    const double place =
        (static_cast<double>(i) + std::fmod(static_cast<double>(i) * std::numbers::phi, 1)) /
        static_cast<double>(count);
    const ShotFiles::Trace& trace =
        files.traces()[static_cast<std::size_t>(place * static_cast<double>(all)) % all];
    if (trace.header.kind != TraceHeader::Kind::kLive) continue;
    TestTrace test{&trace, trace.read()};
    if (!std::ranges::all_of(test.samples, [](double x) { return std::isfinite(x); })) continue;
    const std::size_t samples = test.samples.size();
    test.end.resize(samples);
    test.start.resize(samples);
    for (std::size_t k = 0; k < samples; ++k) {
      const double into_taper =
          1 - (1 - static_cast<double>(k) / static_cast<double>(samples)) / kTaperedShare;
      if (into_taper <= 0) continue;
      const double share = std::pow(std::sin(std::numbers::pi / 2 * into_taper), 2);
      test.end[k] = share * test.samples[k];
      test.start[samples - 1 - k] = share * test.samples[samples - 1 - k];
    }
    chosen.push_back(std::move(test));
  }
  return chosen;
}

// Energies at one frequency, for each trace of a component.
struct TaperTest {
  // The noisiest traces are left out, so that a few cannot speak for all.
  double change(double noise_energy) const {
    std::vector<Energies> kept = traces;
    std::ranges::sort(kept, {}, &Energies::end);
    kept.resize(kept.size() -
                static_cast<std::size_t>(kNoisyShare * static_cast<double>(kept.size())));
    Energies sum;
    for (const Energies& trace : kept)
      sum = {sum.whole + trace.whole, sum.end + trace.end - noise_energy};
    return sum.whole > 0 ? std::sqrt(std::max(0.0, sum.end) / sum.whole) : 0;
  }

  // Noise is as loud before the first waves as after the last. Of its energies, the lower quartile
  // is 0.29 of the mean, and this is twice that mean to be safe.
  double noise_energy() const {
    std::vector<Energies> sorted = traces;
    std::ranges::sort(sorted, {}, &Energies::start);
    return 2 * sorted[sorted.size() / 4].start / 0.29;
  }

  struct Energies {
    double whole = 0;
    double end = 0;
    double start = 0;
  };
  std::vector<Energies> traces;
};

// The largest of any component.
double change_by_taper(const std::vector<TestTrace>& tests, double hertz, double damping,
                       bool beyond_noise) {
  std::map<v1::Component, TaperTest> components;
  std::map<const RecordFile*, TraceTransform> transforms;
  for (const TestTrace& test : tests) {
    const ShotFiles::Trace& trace = *test.trace;
    const TraceTransform& transform =
        transforms.try_emplace(trace.file, *trace.file, Band{{hertz}, {damping}}).first->second;
    const auto energy = [&](const std::vector<double>& samples) {
      return std::norm(transform(samples, trace.header.delay).front());
    };
    components[trace.header.component].traces.push_back(
        {energy(test.samples), energy(test.end), beyond_noise ? energy(test.start) : 0});
  }
  double most = 0;
  for (const auto& [component, test] : components)
    most = std::max(most, test.change(test.noise_energy()));
  return most;
}

}  // namespace

TraceTransform::TraceTransform(const RecordFile& file, Band band) {
  band.damping.resize(band.frequencies.size());
  for (const double hertz : band.frequencies) {
    const double step = file.seconds_per_sample();
    if (hertz >= 0.5 / step)
      fail("{} Hz is not below the Nyquist frequency of {}, {} Hz", hertz, file.name(), 0.5 / step);
    const std::complex<double> rate =
        rates_.emplace_back(-band.damping[rates_.size()], 2 * std::numbers::pi * hertz);
    std::vector<std::complex<double>>& kernel = kernels_.emplace_back(file.samples());
    for (int i = 0; i < file.samples(); ++i)
      kernel[i] = step * std::exp(rate * step * static_cast<double>(i));
  }
}

std::vector<std::complex<double>> TraceTransform::operator()(const std::vector<double>& samples,
                                                             double delay) const {
  std::vector<std::complex<double>> values(kernels_.size());
  for (std::size_t f = 0; f < values.size(); ++f) {
    for (std::size_t i = 0; i < samples.size(); ++i) values[f] += samples[i] * kernels_[f][i];
    values[f] *= std::exp(rates_[f] * delay);
  }
  return values;
}

std::vector<double> choose_damping(const ShotFiles& files, const std::vector<double>& frequencies) {
  const std::vector<TestTrace> tests = test_traces(files);
  const auto rings = [&](double hertz) {
    return change_by_taper(tests, hertz, 0, true) > kRingingChange;
  };
  if (std::ranges::none_of(frequencies, rings)) return {};
  const RecordFile& first = *files.files().front();
  const double step = kExponentStep / (first.samples() * first.seconds_per_sample());
  std::vector<double> damping;
  for (const double hertz : frequencies) {
    // A wave that dies within its own period has no phase left to fit.
    const double most = std::min(kMostExponentSteps * step, std::numbers::pi * hertz);
    double rate = 0;
    while (rate + step <= most * (1 + 1e-9) &&
           change_by_taper(tests, hertz, rate, false) > kQuietChange)
      rate += step;
    damping.push_back(std::stod(fmt::format("{:.3g}", rate)));
  }
  return damping;
}

}  // namespace pdeinv::client
