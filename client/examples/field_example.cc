#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>
#include <random>

#include "client/examples/examples.h"
#include "client/formats/npy.h"
#include "client/formats/recording.h"
#include "client/formats/seg2_writer.h"

namespace pdeinv::client {
namespace {

constexpr const char* kFieldJob =
    R"(# Sledgehammer blows into 32 vertical geophones, as a seismograph wrote them. The grid, the start
# and the band follow from the records.
name: field
physics:
  elastic: {free_surface: true, source: force_z}
survey:
  data: shots
  spreading: point
  hold_out: 0.2
)";

constexpr const char* kTruthJob = R"(# The earth that the records were modelled in.
grid: {spacing: [0.4, 0.4], origin: [0, -8]}
physics:
  elastic: {free_surface: true, source: force_z}
model:
  parameters:
    vp: {initial: {file: vp.npy, unit: m/s}}
    vs: {initial: {file: vs.npy, unit: m/s}}
    quality: {initial: 25}
survey:
  sources: sources.csv
  receivers: receivers.csv
  components: [z]
  spreading: point
)";

constexpr int kGeophones = 32;
constexpr double kGeophoneSpacing = 1.5;
constexpr int kShotPlaces = 11;
constexpr double kFieldCell = 0.4;

// The records, in seconds. They are made from frequencies 1/kRecordSeconds apart, and damped by
// kMakingDamping so that no wave wraps around.
constexpr int kRecordSamples = 640;
constexpr double kRecordInterval = 0.001;
constexpr double kRecordSeconds = kRecordSamples * kRecordInterval;
constexpr double kRecordDelay = -0.05;
constexpr int kRecordFrequencies = 38;
constexpr double kMakingDamping = 4;
constexpr double kBlowHertz = 20;

// What is amiss, with geophones and files counted from 1.
constexpr int kReversedGeophone = 9;
constexpr int kNoisyGeophone = 21;
constexpr int kMistriggeredFile = 5;
constexpr double kTriggerError = 0.06;
constexpr int kFileWithDeadTrace = 2;
constexpr int kDeadGeophone = 27;
constexpr int kTwiceStruckPlace = 7;  // From 0.

double shot_x(int place) { return 4.5 * place + 0.75; }

// Soft soil over gravel, which an old channel has cut into.
double field_vs(double z, double x) {
  const double gravel_top = 3 + x / 60 + 2.2 * std::exp(-std::pow((x - 28) / 5, 2));
  return std::lerp(165 + 8 * z, 310 + 6 * z, (1 + std::tanh((z - gravel_top) / 0.5)) / 2);
}

NdArray simulate_field(const Path& truth, Connection& connection) {
  create_directories(truth);
  write_file(truth / "job.yaml", kTruthJob);
  for (const auto& [name, ratio] : {std::pair{"vp.npy", 2.0}, {"vs.npy", 1.0}}) {
    NdArray model{.shape = {46, 158}};
    for (int row = 0; row < model.shape[0]; ++row) {
      for (int column = 0; column < model.shape[1]; ++column)
        model.numbers.push_back(ratio * field_vs(kFieldCell * row, kFieldCell * column - 8));
    }
    write_npy(truth / name, model);
  }
  std::vector<Station> sources(kShotPlaces);
  for (int i = 0; i < kShotPlaces; ++i) sources[i] = {0, shot_x(i)};
  std::vector<Station> receivers(kGeophones);
  for (int i = 0; i < kGeophones; ++i) receivers[i] = {0, kGeophoneSpacing * i};
  write_file(truth / "sources.csv", stations_csv(sources));
  write_file(truth / "receivers.csv", stations_csv(receivers));
  LoadedJob job = load_job(truth / "job.yaml", {}, true);
  for (int i = 1; i <= kRecordFrequencies; ++i)
    job.spec.mutable_survey()->add_frequencies(i / kRecordSeconds);
  job.spec.mutable_survey()->add_damping(kMakingDamping);
  return connection.simulate(job).arrays.at("data");
}

// The blow is a Ricker wavelet, centred 1.2 periods after the trigger and then `lag` more.
std::vector<double> clean_trace(const NdArray& spectra, int place, int geophone, double lag) {
  std::vector<double> samples(kRecordSamples);
  for (int f = 0; f < kRecordFrequencies; ++f) {
    const std::complex<double> omega(2 * std::numbers::pi * (f + 1) / kRecordSeconds,
                                     kMakingDamping);
    const std::complex<double> square = std::pow(omega / (2 * std::numbers::pi * kBlowHertz), 2);
    const double* pair =
        &spectra.numbers[2 * ((f * spectra.shape[1] + place) * spectra.shape[2] + geophone)];
    const std::complex<double> value = std::complex(pair[0], pair[1]) * square * std::exp(-square);
    for (int i = 0; i < kRecordSamples; ++i) {
      const double time = kRecordDelay + kRecordInterval * i - 1.2 / kBlowHertz - lag;
      samples[i] += (value * std::exp(std::complex(0.0, -time) * omega)).real();
    }
  }
  return samples;
}

// Geophones of uneven coupling, wind, and an amplifier that clips beside the hammer.
class Seismograph {
 public:
  explicit Seismograph(const NdArray& spectra) : spectra_(spectra) {
    for (const double sample : clean_trace(spectra, 0, 3, 0))
      full_scale_ = std::max(full_scale_, std::abs(sample));
    for (double& gain : gains_) gain = 1 + 0.25 * uniform();
    gains_[kReversedGeophone - 1] *= -1;
  }

  std::vector<Seg2Trace> record(int file, int place) {
    const double strength = (0.6 + 0.15 * uniform()) / full_scale_;
    std::vector<Seg2Trace> traces;
    for (int i = 0; i < kGeophones; ++i) {
      std::vector<double> samples =
          clean_trace(spectra_, place, i, file == kMistriggeredFile ? kTriggerError : 0);
      const double noise = i + 1 == kNoisyGeophone ? 0.3 : 0.004;
      const bool is_dead = file == kFileWithDeadTrace && i + 1 == kDeadGeophone;
      for (double& sample : samples)
        sample = is_dead ? 1e-4 * uniform()
                         : std::clamp(strength * gains_[i] * sample + noise * uniform(), -1.0, 1.0);
      traces.push_back(
          {{fmt::format("CHANNEL_NUMBER {}", i + 1), fmt::format("DELAY {}", kRecordDelay),
            "RECEIVER VERTICAL_GEOPHONE", fmt::format("RECEIVER_LOCATION {}", kGeophoneSpacing * i),
            fmt::format("SAMPLE_INTERVAL {}", kRecordInterval),
            fmt::format("SOURCE_LOCATION {}", shot_x(place))},
           samples});
    }
    return traces;
  }

 private:
  // From −1 to 1, and the same on every machine.
  double uniform() { return std::ldexp(static_cast<double>(random_()), -31) - 1; }

  const NdArray& spectra_;
  std::mt19937 random_;
  std::array<double, kGeophones> gains_{};
  double full_scale_ = 0;
};

}  // namespace

void write_field_example(const Path& directory, Connection& connection) {
  const NdArray spectra = simulate_field(directory / "truth", connection);
  Seismograph seismograph(spectra);
  create_directories(directory / "shots");
  int file = 0;
  for (int place = 0; place < kShotPlaces; ++place) {
    for (int blow = 0; blow < (place == kTwiceStruckPlace ? 2 : 1); ++blow) {
      ++file;
      write_seg2(directory / "shots" / fmt::format("{}.dat", file),
                 seismograph.record(file, place));
    }
  }
  write_file(directory / "job.yaml", kFieldJob);
}

}  // namespace pdeinv::client
