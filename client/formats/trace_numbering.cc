#include "client/formats/trace_numbering.h"

#include <map>
#include <set>

#include "client/error.h"
#include "common/messages.h"

namespace pdeinv::client {
namespace {

using Numbers = std::map<int, int>;  // By trace.

Numbered ranked(const Numbers& numbers, int traces) {
  std::map<int, std::size_t> ranks;
  for (const auto& [trace, number] : numbers) ranks[number] = 0;
  Numbered result{.of_trace = std::vector<std::size_t>(traces)};
  for (auto& [number, rank] : ranks) rank = result.count++;
  for (const auto& [trace, number] : numbers) result.of_trace[trace] = ranks[number];
  return result;
}

// The traces of one component.
struct Channels {
  Numbers numbers;
  Numbers places_in_record;
  std::map<int, int> record_sizes;
  std::set<std::pair<int, int>> pairs;  // Of record and channel.
  bool has_live_traces = false;
};

// Channels that repeat within a record, or that count on through the file, are no receivers.
Numbered number_receivers(const Channels& own, int traces) {
  Numbered by_channel = ranked(own.numbers, traces);
  if (own.pairs.size() < own.numbers.size() ||
      (by_channel.count == own.numbers.size() && own.record_sizes.size() > 1))
    return ranked(own.places_in_record, traces);
  return by_channel;
}

// Stations in a well at x = 0 differ in depth, and so do have positions.
bool lacks_positions(const std::set<std::array<double, 3>>& places) {
  return places.size() == 1 && (*places.begin())[0] == 0 && (*places.begin())[1] == 0;
}

}  // namespace

TraceNumbering::TraceNumbering(const ShotFiles& files) {
  const auto count = static_cast<int>(files.traces().size());
  Numbers records;
  std::map<v1::Component, Channels> components;
  std::set<std::array<double, 3>> source_places;
  std::set<std::array<double, 3>> receiver_places;
  for (int i = 0; i < count; ++i) {
    const auto& [file, index, header, record] = files.traces()[i];
    if (header.kind == TraceHeader::Kind::kAuxiliary) continue;
    Channels& own = components[header.component];
    if (header.kind == TraceHeader::Kind::kLive) {
      source_places.insert({header.source[0], header.source[1], header.source_z});
      receiver_places.insert({header.receiver[0], header.receiver[1], header.receiver_z});
      if (!lacks_positions(receiver_places)) return;
      own.has_live_traces = true;
    }
    records[i] = record;
    own.numbers[i] = header.channel;
    own.places_in_record[i] = ++own.record_sizes[record];
    own.pairs.emplace(record, header.channel);
  }
  for (const auto& [component, own] : components) {
    // A lone receiver may really stand at x = 0, with a record for each shot or one for them all.
    const std::size_t traces = own.numbers.size();
    const bool is_lone = own.record_sizes.size() == traces || source_places.size() == traces;
    if (!own.has_live_traces || (is_lone && !files.files().front()->options().ignore_positions()))
      continue;
    const Numbered numbered = number_receivers(own, count);
    if (receivers.count > 0 && receivers.count != numbered.count) {
      fail("{} has no positions, and {} receivers of one component but {} of another", files.name(),
           receivers.count, numbered.count);
    }
    receivers.count = numbered.count;
    receivers.of_trace.resize(count);
    for (const auto& [trace, number] : own.numbers)
      receivers.of_trace[trace] = numbered.of_trace[trace];
  }
  if (receivers.count == 0 || !lacks_positions(source_places)) return;
  sources = ranked(records, count);
  for (const auto& [component, own] : components) {
    if (!own.has_live_traces || own.record_sizes.size() == sources.count) continue;
    fail(
        "{} has no positions to match its shots by, and only {} of the {} have the component {}; "
        "give every component for each",
        files.name(), own.record_sizes.size(), sources.count, short_name(component));
  }
}

}  // namespace pdeinv::client
