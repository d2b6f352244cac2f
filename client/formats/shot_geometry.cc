#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "client/error.h"
#include "client/formats/recording.h"
#include "client/formats/trace_numbering.h"

namespace pdeinv::client {
namespace {

// Numbers stations in the order they come. A shot fired again at one place is a new source.
class Geometry {
 public:
  explicit Geometry(Recording& recording) : recording_(recording) {}

  // Nothing if that record already has this component of the receiver.
  std::optional<Recording::Trace> place(int record, const Station& source, const Station& receiver,
                                        v1::Component component) {
    const auto [entry, is_new] = receivers_.try_emplace(receiver, receivers_.size());
    if (is_new) recording_.receivers.push_back(receiver);
    const std::pair r{entry->second, component};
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
    return Recording::Trace{.source = shot->index, .receiver = r.first, .component = component};
  }

 private:
  struct Shot {
    int record;
    std::size_t index;
    std::set<std::pair<std::size_t, v1::Component>> receivers;
  };

  Recording& recording_;
  std::map<Station, std::size_t> receivers_;
  std::map<Station, std::vector<Shot>> shots_;
};

std::vector<MapPoint> live_map_points(const ShotFiles& files) {
  std::set<std::array<double, 2>> distinct;
  for (const auto& [file, i, header, record] : files.traces()) {
    if (header.kind != TraceHeader::Kind::kLive) continue;
    if (header.is_angular)
      fail("{}: trace {} has its coordinates in degrees or seconds of arc; project them to metres",
           file->name(), i + 1);
    distinct.insert({header.source, header.receiver});
  }
  if (distinct.empty()) fail("{}: every trace is marked dead or auxiliary", files.name());
  std::vector<MapPoint> points;
  std::ranges::transform(distinct, std::back_inserter(points), map_point);
  return points;
}

// Holds the headers' coordinates against their other fields.
void compare_fields(const ShotFiles& files, Recording& recording) {
  const v1::FileOptions& options = files.files().front()->options();
  bool is_at_surface = true;
  double water_depth = 0;
  for (const auto& [file, i, header, record] : files.traces()) {
    if (header.kind != TraceHeader::Kind::kLive) continue;
    recording.stated_offset = std::max(recording.stated_offset, std::abs(header.offset));
    recording.measured_offset = std::max(
        recording.measured_offset, std::abs(map_point(header.receiver) - map_point(header.source)));
    is_at_surface = is_at_surface && header.receiver_z == 0;
    water_depth = std::max(water_depth, header.water_depth);
  }
  if (options.has_coordinate_scale()) recording.stated_offset = 0;
  if (options.receivers_on_sea_bed() && water_depth == 0)
    fail("read.receivers_on_sea_bed: {} has no water depths; set read.receiver_z", files.name());
  if (is_at_surface && water_depth > 0 && !options.has_receiver_z()) {
    recording.remarks.push_back(fmt::format(
        "its receivers have no elevation, and so lie at z = 0, over up to {:g} m of water; if they "
        "are on the sea bed, set read.receivers_on_sea_bed, and otherwise read.receiver_z",
        water_depth));
  }
}

void check_interval(const ShotFiles::Trace& trace) {
  const int first = trace.file->header(0).interval;
  const int own = trace.header.interval;
  if (own == first || own * long{first} <= 0 || trace.file->options().has_sample_interval()) return;
  fail(
      "{}: trace {} has a sample interval of {} and the first has {}; if that is an error in "
      "the headers, set read.sample_interval",
      trace.file->name(), trace.index + 1, own, first);
}

}  // namespace

Recording read_geometry(const ShotFiles& files, const std::optional<ModelLine>& model) {
  const v1::FileOptions& options = files.files().front()->options();
  if (options.has_dimensions() && options.dimensions() != 2 && options.dimensions() != 3)
    fail("read.dimensions: give 2 or 3");
  Recording recording{.has_y = options.dimensions() == 3, .remarks = files.remarks()};
  const SurveyLine line = recording.line =
      find_line(live_map_points(files), options, model, recording.remarks);
  compare_fields(files, recording);
  Geometry geometry(recording);
  const TraceNumbering numbering(files);
  // Until all traces are placed, a station without a position has its number for one.
  const auto station = [&](double z, const std::array<double, 2>& point, const Numbered& numbered,
                           int trace) {
    if (numbered.count > 0) return Station{static_cast<double>(numbered.of_trace[trace])};
    const MapPoint place = line.locate(map_point(point));
    return Station{z, place.real(), recording.has_y ? place.imag() : 0};
  };
  int marked = 0;
  for (int i = 0; i < std::ssize(files.traces()); ++i) {
    const ShotFiles::Trace& stored = files.traces()[i];
    const TraceHeader& header = stored.header;
    if (header.kind != TraceHeader::Kind::kLive) {
      ++marked;
      continue;
    }
    check_interval(stored);
    const Station source = station(header.source_z, header.source, numbering.sources, i);
    const Station receiver = station(header.receiver_z, header.receiver, numbering.receivers, i);
    std::optional<Recording::Trace> trace =
        geometry.place(stored.record, source, receiver, header.component);
    if (!trace) {
      fail(
          "{}: trace {} repeats the source and receiver of an earlier one in record {}; the "
          "headers must hold the geometry of one component, or name each by its trace code; if its "
          "positions are wrong, give tables of them",
          stored.file->name(), stored.index + 1, header.record);
    }
    if (numbering.sources.count > 0) trace->source = numbering.sources.of_trace[i];
    if (numbering.receivers.count > 0) trace->receiver = numbering.receivers.of_trace[i];
    trace->stored = &stored;
    trace->blow = trace->source;
    recording.traces.push_back(std::move(*trace));
  }
  if (marked > 0)
    recording.remarks.push_back(
        fmt::format("{} traces are marked dead or auxiliary, and are left out", marked));
  recording.numbered_sources = numbering.sources.count;
  recording.numbered_receivers = numbering.receivers.count;
  if (recording.numbered_sources > 0) recording.sources.clear();
  if (recording.numbered_receivers > 0) recording.receivers.clear();
  tidy_receivers(recording);
  return recording;
}

}  // namespace pdeinv::client
