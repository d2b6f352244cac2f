#include "client/job/electrode_rows.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "client/error.h"
#include "client/formats/readings/number_lines.h"
#include "client/formats/readings/remote_electrodes.h"

namespace pdeinv::client {
namespace {

bool is_complete(const FieldReadings& readings, const Renumbering& numbers) {
  return !numbers.empty() && !find_unmatched(readings, numbers);
}

bool is_identity(const Renumbering& numbers) {
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (numbers[i] != 0 && numbers[i] != i + 1) return false;
  }
  return true;
}

// The file's labels; or its numbers, if it has only those.
std::vector<std::string> labels_of(const FieldReadings& readings) {
  constexpr double kLargestLabel = 1e6;
  if (!readings.labels.empty() || !readings.has_own_numbers) return readings.labels;
  std::vector<std::string> labels;
  for (const char* role : kElectrodeColumns) {
    if (!readings.columns.contains(role)) continue;
    for (const double number : readings.columns.at(role)) {
      if (number > kLargestLabel) return {};
      while (static_cast<double>(labels.size()) < number)
        labels.push_back(std::to_string(labels.size() + 1));
    }
  }
  return labels;
}

Renumbering match_labels(const FieldReadings& readings, const PointsFile& list) {
  std::map<std::string, std::size_t> rows;
  for (std::size_t row = 0; row < list.labels.size(); ++row) {
    const std::string label =
        fmt::format("{}", fmt::join(split_line(list.labels[row], false), " "));
    if (!rows.emplace(label, row + 1).second) return {};
  }
  const std::vector<std::string> labels = labels_of(readings);
  Renumbering numbers(labels.size());
  for (std::size_t i = 0; i < labels.size(); ++i)
    numbers[i] = rows.contains(labels[i]) ? rows.at(labels[i]) : 0;
  return numbers;
}

// The match that leaves no used electrode out, among the positions as stated and as settled; or
// else the last that was tried. Heights count only where they must, since a file may have none.
Renumbering match_positions(const FieldReadings& readings,
                            const std::vector<const std::vector<Place>*>& lists) {
  Renumbering numbers;
  for (const bool compares_heights : {true, false}) {
    if (!compares_heights && has_boreholes(readings.electrodes)) break;
    for (const std::vector<Place>* list : lists) {
      for (const auto* places : {&readings.stated_electrodes, &readings.electrodes}) {
        numbers = match_places(*places, *list, compares_heights);
        if (is_complete(readings, numbers)) return numbers;
      }
    }
  }
  return numbers;
}

// The take-out of the cable that each electrode is at, from 1, where some are not used; empty
// unless the electrodes are a whole number of equal steps apart.
Renumbering take_outs(const FieldReadings& readings) {
  constexpr double kMostTakeOuts = 1e5;
  const std::vector<Place>& places = readings.electrodes;
  double step = INFINITY;
  for (std::size_t i = 1; i < places.size(); ++i)
    step = std::min(step, places[i][0] - places[i - 1][0]);
  if (!readings.is_profile || !(step > 0)) return {};
  Renumbering numbers(places.size());
  for (std::size_t i = 0; i < places.size(); ++i) {
    const double steps = (places[i][0] - places[0][0]) / step;
    if (std::abs(steps - std::round(steps)) > 0.01 || steps > kMostTakeOuts) return {};
    numbers[i] = static_cast<std::size_t>(std::lround(steps)) + 1;
  }
  return numbers;
}

// The rows of a list that are not remote, from 1.
Renumbering near_rows(const PointsFile& list) {
  FieldReadings probe;
  probe.electrodes = list.places;
  std::vector<double>& numbers = probe.columns["a"];
  numbers.resize(list.places.size());
  for (std::size_t i = 0; i < numbers.size(); ++i) numbers[i] = static_cast<double>(i + 1);
  set_remotes_aside(probe, {}, list.is_remote);
  Renumbering rows;
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (numbers[i] != 0) rows.push_back(i + 1);
  }
  return rows;
}

Renumbering match_in_order(const FieldReadings& readings, const PointsFile& list) {
  const std::size_t count = std::max(readings.electrodes.size(), readings.labels.size());
  if (count == list.places.size()) {
    Renumbering all(count);
    for (std::size_t i = 0; i < count; ++i) all[i] = i + 1;
    return all;
  }
  Renumbering rows = near_rows(list);
  if (count == rows.size()) return rows;
  Renumbering numbers = take_outs(readings);
  if (numbers.empty() || numbers.back() != rows.size()) return {};
  for (std::size_t& number : numbers) number = rows[number - 1];
  return numbers;
}

}  // namespace

std::optional<std::size_t> find_unmatched(const FieldReadings& readings,
                                          const Renumbering& numbers) {
  const std::vector<bool> is_used = used_electrodes(readings, numbers.size());
  std::set<std::size_t> taken{0};
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (is_used[i] && !taken.insert(numbers[i]).second) return i;
  }
  return std::nullopt;
}

Renumbering rows_in_list(FieldReadings& readings, const PointsFile& list, const std::string& file) {
  if (!list.labels.empty()) {
    Renumbering rows = match_labels(readings, list);
    if (is_complete(readings, rows)) {
      if (!is_identity(rows))
        readings.remarks.emplace_back(
            "its electrodes are found in survey.electrodes by their labels");
      return rows;
    }
    if (readings.has_own_numbers) {
      readings.remarks.emplace_back(
          "its numbers are not all among the labels of survey.electrodes, and so count its rows");
    }
  }
  if (readings.has_own_numbers) return {};
  if (Renumbering rows = match_positions(readings, {&list.places}); is_complete(readings, rows)) {
    if (!is_identity(rows)) {
      readings.remarks.emplace_back(
          "its electrodes are found in survey.electrodes by their positions");
    }
    return rows;
  }
  Renumbering rows = match_in_order(readings, list);
  if (rows.empty()) {
    fail(
        "{} uses {} electrodes, and the {} rows of survey.electrodes match them neither in number "
        "nor by position or label; give a row for each, in their order along the line",
        file, std::max(readings.electrodes.size(), readings.labels.size()), list.places.size());
  }
  readings.remarks.emplace_back(
      readings.electrodes.empty()
          ? "its electrodes take the rows of survey.electrodes string by string"
          : "it has other positions than survey.electrodes, which replace them in order");
  return rows;
}

Renumbering numbers_in_first(const FieldReadings& repeat, const FieldReadings& first) {
  return match_positions(repeat, {&first.stated_electrodes, &first.electrodes});
}

}  // namespace pdeinv::client
