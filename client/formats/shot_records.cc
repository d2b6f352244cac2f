#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numbers>
#include <set>

#include "client/error.h"
#include "client/formats/recording.h"
#include "client/formats/trace_numbering.h"

namespace pdeinv::client {
namespace {

// Numbers stations in the order they come. A shot fired again at one place is a new source.
class Geometry {
 public:
  explicit Geometry(Recording& recording) : recording_(recording) {}

  // Nothing if that record already has this receiver.
  std::optional<Recording::Trace> place(int record, const Station& source,
                                        const Station& receiver) {
    const auto [entry, is_new] = receivers_.try_emplace(receiver, receivers_.size());
    if (is_new) recording_.receivers.push_back(receiver);
    const std::size_t r = entry->second;
    std::vector<Shot>& shots = shots_[source];
    auto shot = std::ranges::find(shots, record, &Shot::record);
    if (shot != shots.end() && shot->receivers.contains(r)) return std::nullopt;
    if (shot == shots.end())
      shot = std::ranges::find_if(shots, [&](const Shot& s) { return !s.receivers.contains(r); });
    if (shot == shots.end()) {
      shot = shots.insert(shot, {record, recording_.sources.size()});
      recording_.sources.push_back(source);
    }
    shot->receivers.insert(r);
    return Recording::Trace{shot->index, r};
  }

 private:
  struct Shot {
    int record;
    std::size_t index;
    std::set<std::size_t> receivers;
  };

  Recording& recording_;
  std::map<Station, std::size_t> receivers_;
  std::map<Station, std::vector<Shot>> shots_;
};

class Transform {
 public:
  Transform(const TraceFile& file, const std::vector<double>& frequencies)
      : frequencies_(frequencies) {
    for (const double hertz : frequencies) {
      const double step = file.seconds_per_sample();
      if (hertz >= 0.5 / step)
        fail("{} Hz is not below the Nyquist frequency of {}, {} Hz", hertz, file.name(),
             0.5 / step);
      std::vector<std::complex<double>>& kernel = kernels_.emplace_back(file.samples());
      for (int i = 0; i < file.samples(); ++i)
        kernel[i] = std::polar(step, 2 * std::numbers::pi * hertz * step * i);
    }
  }

  std::vector<std::complex<double>> operator()(const std::vector<double>& samples,
                                               double delay) const {
    std::vector<std::complex<double>> values(kernels_.size());
    for (std::size_t f = 0; f < values.size(); ++f) {
      for (std::size_t i = 0; i < samples.size(); ++i) values[f] += samples[i] * kernels_[f][i];
      values[f] *= std::polar(1.0, 2 * std::numbers::pi * frequencies_[f] * delay);
    }
    return values;
  }

 private:
  std::vector<double> frequencies_;
  std::vector<std::vector<std::complex<double>>> kernels_;
};

std::vector<MapPoint> live_map_points(const TraceFile& file) {
  std::set<std::array<double, 2>> distinct;
  for (int i = 0; i < file.traces(); ++i) {
    const TraceHeader header = file.header(i);
    if (header.kind != TraceHeader::Kind::kLive) continue;
    if (header.is_angular)
      fail("{}: trace {} has its coordinates in degrees or seconds of arc; project them to metres",
           file.name(), i + 1);
    distinct.insert({header.source, header.receiver});
  }
  if (distinct.empty()) fail("{}: every trace is marked dead or auxiliary", file.name());
  std::vector<MapPoint> points;
  std::ranges::transform(distinct, std::back_inserter(points), map_point);
  return points;
}

// Holds the headers' coordinates against their other fields.
void compare_fields(const TraceFile& file, const v1::FileOptions& options, Recording& recording) {
  bool is_at_surface = true;
  double water_depth = 0;
  for (int i = 0; i < file.traces(); ++i) {
    const TraceHeader header = file.header(i);
    if (header.kind != TraceHeader::Kind::kLive) continue;
    recording.stated_offset = std::max(recording.stated_offset, std::abs(header.offset));
    recording.measured_offset = std::max(
        recording.measured_offset, std::abs(map_point(header.receiver) - map_point(header.source)));
    is_at_surface = is_at_surface && header.receiver_z == 0;
    water_depth = std::max(water_depth, header.water_depth);
  }
  if (options.has_coordinate_scale()) recording.stated_offset = 0;
  if (options.receivers_on_sea_bed() && water_depth == 0)
    fail("read.receivers_on_sea_bed: {} has no water depths; set read.receiver_z", file.name());
  if (is_at_surface && water_depth > 0 && !options.has_receiver_z()) {
    recording.remarks.push_back(fmt::format(
        "its receivers have no elevation, and so lie at z = 0, over up to {:g} m of water; if they "
        "are on the sea bed, set read.receivers_on_sea_bed, and otherwise read.receiver_z",
        water_depth));
  }
}

// Gives a trace its content, from samples that are empty if it counts as not recorded.
using Fill =
    std::function<void(Recording::Trace& trace, std::vector<double> samples, double delay)>;

Recording read_traces(const TraceFile& file, const v1::FileOptions& options,
                      const std::optional<ModelLine>& model, const Fill& fill) {
  if (options.has_dimensions() && options.dimensions() != 2 && options.dimensions() != 3)
    fail("read.dimensions: give 2 or 3");
  Recording recording{.has_y = options.dimensions() == 3, .remarks = file.remarks()};
  const SurveyLine line = recording.line =
      find_line(live_map_points(file), options, model, recording.remarks);
  compare_fields(file, options, recording);
  const int first_interval = file.header(0).interval;
  Geometry geometry(recording);
  const TraceNumbering numbering(file);
  // Until all traces are placed, a station without a position has its number for one.
  const auto station = [&](double z, const std::array<double, 2>& point, const Numbered& numbered,
                           int trace) {
    if (numbered.count > 0) return Station{static_cast<double>(numbered.of_trace[trace])};
    const MapPoint place = line.locate(map_point(point));
    return Station{z, place.real(), recording.has_y ? place.imag() : 0};
  };
  int marked = 0;
  int unusable = 0;
  for (int i = 0; i < file.traces(); ++i) {
    const TraceHeader header = file.header(i);
    if (header.kind != TraceHeader::Kind::kLive) {
      ++marked;
      continue;
    }
    if (header.interval != first_interval && header.interval * long{first_interval} > 0 &&
        !options.has_sample_interval()) {
      fail(
          "{}: trace {} has a sample interval of {} and the first has {}; if that is an error in "
          "the headers, set read.sample_interval",
          file.name(), i + 1, header.interval, first_interval);
    }
    const Station source = station(header.source_z, header.source, numbering.sources, i);
    const Station receiver = station(header.receiver_z, header.receiver, numbering.receivers, i);
    std::optional<Recording::Trace> trace = geometry.place(header.record, source, receiver);
    if (!trace) {
      fail(
          "{}: trace {} repeats the source and receiver of an earlier one in record {}; the "
          "headers must hold the geometry of one component",
          file.name(), i + 1, header.record);
    }
    if (numbering.sources.count > 0) trace->source = numbering.sources.of_trace[i];
    if (numbering.receivers.count > 0) trace->receiver = numbering.receivers.of_trace[i];
    std::vector<double> samples = file.read(i);
    const bool usable = std::ranges::all_of(samples, [](double x) { return std::isfinite(x); }) &&
                        std::ranges::any_of(samples, [](double x) { return x != 0; });
    fill(*trace, usable ? std::move(samples) : std::vector<double>(), header.delay);
    unusable += usable ? 0 : 1;
    recording.traces.push_back(std::move(*trace));
  }
  if (marked > 0)
    recording.remarks.push_back(
        fmt::format("{} traces are marked dead or auxiliary, and are left out", marked));
  if (unusable > 0)
    recording.remarks.push_back(
        fmt::format("{} traces are all zero or not finite, and count as not recorded", unusable));
  recording.numbered_sources = numbering.sources.count;
  recording.numbered_receivers = numbering.receivers.count;
  if (recording.numbered_sources > 0) recording.sources.clear();
  if (recording.numbered_receivers > 0) recording.receivers.clear();
  tidy_receivers(recording);
  return recording;
}

}  // namespace

Recording read_shot_records(const TraceFile& file, const v1::FileOptions& options,
                            const std::vector<double>& frequencies,
                            const std::optional<ModelLine>& model) {
  const Transform transform(file, frequencies);
  Recording recording = read_traces(
      file, options, model,
      [&](Recording::Trace& trace, const std::vector<double>& samples, double delay) {
        trace.values = samples.empty()
                           ? std::vector(frequencies.size(), std::complex<double>(NAN, NAN))
                           : transform(samples, delay);
      });
  recording.frequencies = frequencies;
  return recording;
}

Recording read_shot_traces(const TraceFile& file, const v1::FileOptions& options,
                           const std::optional<ModelLine>& model) {
  std::set<double> delays;
  Recording recording =
      read_traces(file, options, model,
                  [&](Recording::Trace& trace, std::vector<double> samples, double delay) {
                    trace.samples = std::move(samples);
                    delays.insert(delay);
                  });
  if (delays.size() > 1) {
    fail(
        "{}: its traces start at times from {} to {} s, and the time domain needs one; if the "
        "headers are wrong, set read.delay",
        file.name(), *delays.begin(), *delays.rbegin());
  }
  recording.samples = file.samples();
  recording.interval = file.seconds_per_sample();
  recording.delay = *delays.begin();
  return recording;
}

}  // namespace pdeinv::client
