#include "client/formats/trace_numbering.h"

#include <map>
#include <set>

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

// Stations in a well at x = 0 differ in depth, and so do have positions.
bool lacks_positions(const std::set<std::array<double, 3>>& places) {
  return places.size() == 1 && (*places.begin())[0] == 0 && (*places.begin())[1] == 0;
}

}  // namespace

TraceNumbering::TraceNumbering(const TraceFile& file) {
  Numbers records;
  Numbers channels;
  Numbers places_in_record;
  std::map<int, int> record_sizes;
  std::set<std::pair<int, int>> pairs;
  std::set<std::array<double, 3>> source_places;
  std::set<std::array<double, 3>> receiver_places;
  for (int i = 0; i < file.traces(); ++i) {
    const TraceHeader header = file.header(i);
    if (header.kind == TraceHeader::Kind::kAuxiliary) continue;
    if (header.kind == TraceHeader::Kind::kLive) {
      source_places.insert({header.source[0], header.source[1], header.source_z});
      receiver_places.insert({header.receiver[0], header.receiver[1], header.receiver_z});
      if (!lacks_positions(receiver_places)) return;
    }
    records[i] = header.record;
    channels[i] = header.channel;
    places_in_record[i] = ++record_sizes[header.record];
    pairs.emplace(header.record, header.channel);
  }
  // A lone receiver may really stand at x = 0, with a record for each shot or one for them all.
  if (record_sizes.size() == records.size() || source_places.size() == records.size()) return;
  receivers = ranked(channels, file.traces());
  // Channels that repeat within a record, or that count on through the file, are no receivers.
  if (pairs.size() < records.size() ||
      (receivers.count == records.size() && record_sizes.size() > 1))
    receivers = ranked(places_in_record, file.traces());
  if (lacks_positions(source_places)) sources = ranked(records, file.traces());
}

}  // namespace pdeinv::client
