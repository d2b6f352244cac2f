#include "client/formats/readings/electrode_numbers.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "client/formats/readings/electrode_places.h"

namespace pdeinv::client {
namespace {

bool names_one_of(double number, std::size_t count) {
  return number >= 1 && number <= static_cast<double>(count) && number == std::floor(number);
}

template <typename Value>
void keep_entries(std::vector<Value>& values, const std::vector<std::size_t>& kept) {
  if (values.empty()) return;
  std::vector<Value> result;
  result.reserve(kept.size());
  for (const std::size_t index : kept) result.push_back(values[index]);
  values = std::move(result);
}

std::vector<std::size_t> indices_of(const std::vector<Place>& places) {
  std::vector<std::size_t> indices(places.size());
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace

void renumber(FieldReadings& readings, const Renumbering& numbers) {
  for (const char* name : kElectrodeColumns) {
    if (!readings.columns.contains(name)) continue;
    for (double& number : readings.columns[name]) {
      if (names_one_of(number, numbers.size()))
        number = static_cast<double>(numbers[static_cast<std::size_t>(number) - 1]);
    }
  }
}

void keep_electrodes(FieldReadings& readings, const std::vector<std::size_t>& kept) {
  Renumbering numbers(readings.electrodes.size());
  for (std::size_t i = 0; i < kept.size(); ++i) numbers[kept[i]] = i + 1;
  renumber(readings, numbers);
  keep_entries(readings.electrodes, kept);
  keep_entries(readings.stated_electrodes, kept);
  keep_entries(readings.labels, kept);
}

std::vector<bool> used_electrodes(const FieldReadings& readings, std::size_t count) {
  std::vector<bool> is_used(count);
  for (const char* name : kElectrodeColumns) {
    if (!readings.columns.contains(name)) continue;
    for (const double number : readings.columns.at(name)) {
      if (names_one_of(number, count)) is_used[static_cast<std::size_t>(number) - 1] = true;
    }
  }
  return is_used;
}

void drop_unused_electrodes(FieldReadings& readings) {
  const std::vector<bool> is_used = used_electrodes(readings, readings.electrodes.size());
  std::vector<std::size_t> kept = indices_of(readings.electrodes);
  std::erase_if(kept, [&](std::size_t index) { return !is_used[index]; });
  keep_electrodes(readings, kept);
}

void number_along_line(FieldReadings& readings) {
  std::vector<std::size_t> order = indices_of(readings.electrodes);
  std::ranges::stable_sort(order, {}, [&](std::size_t index) {
    const auto& [x, y, elevation] = readings.electrodes[index];
    return Place{y, x, -elevation};
  });
  keep_electrodes(readings, order);
}

Renumbering match_places(const std::vector<Place>& places, const std::vector<Place>& others,
                         bool compares_heights) {
  constexpr double kLargestTolerance = 0.05;  // Metres; programs round positions differently.
  const auto distance = [&](const Place& a, const Place& b) {
    return std::hypot(map_distance(a, b), compares_heights ? a[2] - b[2] : 0);
  };
  double extent = 0;
  for (const Place& other : others) extent = std::max(extent, distance(other, others.front()));
  const double tolerance =
      std::min(kLargestTolerance, 0.1 * extent / static_cast<double>(others.size() + 1));
  const auto x_of = [&](std::size_t index) { return others[index][0]; };
  std::vector<std::size_t> by_x = indices_of(others);
  std::ranges::sort(by_x, {}, x_of);
  Renumbering numbers;
  numbers.reserve(places.size());
  for (const Place& place : places) {
    std::size_t found = 0;
    int count = 0;
    for (auto other = std::ranges::lower_bound(by_x, place[0] - tolerance, {}, x_of);
         other != by_x.end() && x_of(*other) <= place[0] + tolerance; ++other) {
      if (distance(place, others[*other]) > tolerance) continue;
      found = *other + 1;
      ++count;
    }
    numbers.push_back(count == 1 ? found : 0);
  }
  return numbers;
}

}  // namespace pdeinv::client
