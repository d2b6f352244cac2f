#include "client/records/receiver_lines.h"

#include <algorithm>
#include <map>
#include <set>

#include "common/median.h"
#include "common/walk.h"

namespace pdeinv::client {
namespace {

constexpr std::ptrdiff_t kLeastReceiversInLine = 8;

}  // namespace

std::vector<ReceiverLine> receiver_lines(const Records& records) {
  std::map<v1::Component, std::vector<std::size_t>> components;
  std::set<std::size_t> recorded;
  for (const Records::Blow& blow : records.blows) {
    for (const auto& entry : blow.traces) recorded.insert(entry.first);
  }
  for (const std::size_t i : recorded) components[records.channels[i].component].push_back(i);
  std::vector<ReceiverLine> lines;
  for (const auto& entry : components) {
    const std::vector<std::size_t>& own = entry.second;
    if (std::ssize(own) < kLeastReceiversInLine) continue;
    const auto apart = [&](std::size_t a, std::size_t b) {
      return distance_between(records.channels[a].place, records.channels[b].place);
    };
    // The receiver that is furthest from any one is at an end of the line.
    const auto end =
        std::ranges::max_element(own, {}, [&](std::size_t i) { return apart(i, own.back()); });
    ReceiverLine line;
    std::vector<double> steps;
    for (const std::ptrdiff_t i :
         nearest_neighbour_walk(std::ssize(own), end - own.begin(),
                                [&](auto a, auto b) { return apart(own[a], own[b]); })) {
      if (!line.channels.empty()) steps.push_back(apart(line.channels.back(), own[i]));
      line.channels.push_back(own[i]);
    }
    line.spacing = median(steps);
    if (line.spacing > 0) lines.push_back(std::move(line));
  }
  return lines;
}

}  // namespace pdeinv::client
