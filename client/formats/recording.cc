#include "client/formats/recording.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "client/error.h"

namespace pdeinv::client {

NdArray to_data(const Recording& recording, std::size_t sources, std::size_t receivers) {
  constexpr double kMostBytes = 64.0 * (1 << 30);
  const std::size_t frequencies = recording.frequencies.size();
  const double bytes = (16 * static_cast<double>(frequencies) + 8.0 * recording.samples) *
                       static_cast<double>(sources) * static_cast<double>(receivers);
  if (bytes > kMostBytes) {
    fail("{} sources and {} distinct receivers would take {}; check the file's coordinates",
         sources, receivers, format_bytes(bytes));
  }
  if (recording.samples > 0) {
    NdArray traces{{static_cast<std::int64_t>(sources), static_cast<std::int64_t>(receivers),
                    recording.samples},
                   std::vector<double>(sources * receivers * recording.samples, NAN)};
    for (const Recording::Trace& trace : recording.traces) {
      std::ranges::copy(
          trace.samples,
          &traces.numbers[(trace.source * receivers + trace.receiver) * recording.samples]);
    }
    return traces;
  }
  NdArray data{{std::ssize(recording.frequencies), static_cast<std::int64_t>(sources),
                static_cast<std::int64_t>(receivers)},
               std::vector<double>(2 * frequencies * sources * receivers, NAN),
               true};
  for (const Recording::Trace& trace : recording.traces) {
    for (std::size_t f = 0; f < frequencies; ++f) {
      const std::size_t at = 2 * ((f * sources + trace.source) * receivers + trace.receiver);
      data.numbers[at] = trace.values[f].real();
      data.numbers[at + 1] = trace.values[f].imag();
    }
  }
  return data;
}

NdArray to_table(const std::vector<Station>& stations, bool has_y) {
  NdArray table{.shape = {std::ssize(stations), has_y ? 3 : 2}, .columns = {"z", "x", "y"}};
  table.columns.resize(table.shape[1]);
  for (const Station& station : stations)
    table.numbers.insert(table.numbers.end(), station.begin(), station.begin() + table.shape[1]);
  return table;
}

std::string stations_csv(const std::vector<Station>& stations, bool has_y) {
  std::string text = has_y ? "z,x,y\n" : "z,x\n";
  for (const auto& [z, x, y] : stations)
    text += has_y ? fmt::format("{},{},{}\n", z, x, y) : fmt::format("{},{}\n", z, x);
  return text;
}

std::vector<v1::Component> components_of(const Recording& recording) {
  std::set<v1::Component> all;
  for (const Recording::Trace& trace : recording.traces) all.insert(trace.component);
  return {all.begin(), all.end()};
}

std::size_t number_by_component(Recording& recording, const std::vector<v1::Component>& components,
                                std::size_t receivers) {
  for (Recording::Trace& trace : recording.traces)
    trace.receiver +=
        receivers * (std::ranges::find(components, trace.component) - components.begin());
  return receivers * components.size();
}

DistinctPlaces distinct_places(const std::vector<Station>& stations) {
  DistinctPlaces places;
  std::map<Station, std::size_t> rows;
  for (const Station& station : stations) {
    const auto [entry, is_new] = rows.try_emplace(station, rows.size());
    if (is_new) places.stations.push_back(station);
    places.row_of.push_back(entry->second);
  }
  return places;
}

void tidy_receivers(Recording& recording) {
  const std::vector<Station> unsorted = recording.receivers;
  if (unsorted.empty() || recording.traces.size() == recording.sources.size() * unsorted.size() *
                                                         components_of(recording).size())
    return;
  std::vector<std::size_t> order(unsorted.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) {
    return Station{unsorted[i][1], unsorted[i][2], unsorted[i][0]};
  });
  std::vector<std::size_t> place(order.size());
  for (std::size_t i = 0; i < order.size(); ++i) {
    recording.receivers[i] = unsorted[order[i]];
    place[order[i]] = i;
  }
  for (Recording::Trace& trace : recording.traces) trace.receiver = place[trace.receiver];
}

}  // namespace pdeinv::client
