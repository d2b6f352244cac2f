#include "client/records/trace_spectra.h"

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
constexpr std::size_t kMostShotsToTest = 30;
constexpr double kMostTracesToTest = 1500;
constexpr double kNoisyShare = 0.02;

struct TestTrace {
  v1::Component component;
  TimeSeries whole;
  TimeSeries end;    // What the taper takes away.
  TimeSeries start;  // The same at the other end.
};

TestTrace test_trace(v1::Component component, const TimeSeries& series) {
  const std::size_t samples = series.samples.size();
  const TimeSeries silence{std::vector<double>(samples), series.delay};
  TestTrace test{component, series, silence, silence};
  for (std::size_t k = 0; k < samples; ++k) {
    const double into_taper =
        1 - (1 - static_cast<double>(k) / static_cast<double>(samples)) / kTaperedShare;
    if (into_taper <= 0) continue;
    const double share = std::pow(std::sin(std::numbers::pi / 2 * into_taper), 2);
    test.end.samples[k] = share * series.samples[k];
    test.start.samples[samples - 1 - k] = share * series.samples[samples - 1 - k];
  }
  return test;
}

// They are spread evenly, with a stride that falls in step with no survey's own.
std::vector<TestTrace> test_traces(const Records& records) {
  const std::vector<std::size_t> sources = records.some_fitted_sources(kMostShotsToTest);
  std::vector<TestTrace> chosen;
  double turn = 0;
  for (const std::size_t source : sources) {
    const std::map<std::size_t, TimeSeries> gather = records.gather(source);
    const double share = kMostTracesToTest / static_cast<double>(sources.size() * gather.size());
    for (const auto& [channel, series] : gather) {
      turn = std::fmod(turn + std::numbers::phi, 1);
      if (turn < share) chosen.push_back(test_trace(records.channels[channel].component, series));
    }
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
double change_by_taper(const Records& records, const std::vector<TestTrace>& tests, double hertz,
                       double damping, bool beyond_noise) {
  std::map<v1::Component, TaperTest> components;
  const TraceTransform transform(records, {{hertz}, {damping}});
  const auto energy = [&](const TimeSeries& series) {
    return std::norm(transform(series).front());
  };
  for (const TestTrace& test : tests)
    components[test.component].traces.push_back(
        {energy(test.whole), energy(test.end), beyond_noise ? energy(test.start) : 0});
  double most = 0;
  for (const auto& [component, test] : components)
    most = std::max(most, test.change(test.noise_energy()));
  return most;
}

}  // namespace

TraceTransform::TraceTransform(const Records& records, Band band) {
  band.damping.resize(band.frequencies.size());
  for (const double hertz : band.frequencies) {
    const double step = records.interval;
    if (hertz >= 0.5 / step)
      fail("{} Hz is not below the Nyquist frequency of {}, {} Hz", hertz, records.name,
           0.5 / step);
    const std::complex<double> rate =
        rates_.emplace_back(-band.damping[rates_.size()], 2 * std::numbers::pi * hertz);
    std::vector<std::complex<double>>& kernel = kernels_.emplace_back(records.samples);
    for (int i = 0; i < records.samples; ++i)
      kernel[i] = step * std::exp(rate * step * static_cast<double>(i));
  }
}

Spectrum TraceTransform::operator()(const TimeSeries& series) const {
  Spectrum values(kernels_.size());
  for (std::size_t f = 0; f < values.size(); ++f) {
    for (std::size_t i = 0; i < series.samples.size(); ++i)
      values[f] += series.samples[i] * kernels_[f][i];
    values[f] *= std::exp(rates_[f] * series.delay);
  }
  return values;
}

NdArray to_spectra(const Records& records, const Band& band) {
  const TraceTransform transform(records, band);
  Recording recording{.frequencies = band.frequencies};
  for (std::size_t source = 0; source < records.sources.size(); ++source) {
    for (const auto& [channel, series] : records.gather(source))
      recording.traces.push_back({source, channel, transform(series)});
  }
  return to_data(recording, records.sources.size(), records.channels.size());
}

NdArray to_traces(const Records& records, double delay) {
  Recording recording{.samples = records.samples};
  for (std::size_t source = 0; source < records.sources.size(); ++source) {
    for (const auto& [channel, series] : records.gather(source))
      recording.traces.push_back(
          {source, channel, {}, starting_at(series, delay, records.interval)});
  }
  return to_data(recording, records.sources.size(), records.channels.size());
}

std::vector<double> choose_damping(const Records& records, const std::vector<double>& frequencies) {
  const std::vector<TestTrace> tests = test_traces(records);
  const auto rings = [&](double hertz) {
    return change_by_taper(records, tests, hertz, 0, true) > kRingingChange;
  };
  if (std::ranges::none_of(frequencies, rings)) return {};
  const double step = kExponentStep / records.duration();
  std::vector<double> damping;
  for (const double hertz : frequencies) {
    // A wave that dies within its own period has no phase left to fit.
    const double most = std::min(kMostExponentSteps * step, std::numbers::pi * hertz);
    double rate = 0;
    while (rate + step <= most * (1 + 1e-9) &&
           change_by_taper(records, tests, hertz, rate, false) > kQuietChange)
      rate += step;
    damping.push_back(std::stod(fmt::format("{:.3g}", rate)));
  }
  return damping;
}

}  // namespace pdeinv::client
