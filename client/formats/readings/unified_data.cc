#include <algorithm>
#include <cmath>

#include "client/error.h"
#include "client/formats/readings/field_readings.h"
#include "client/formats/table.h"

// Counted blocks of electrodes, readings and perhaps topography. A line of names, as a comment or
// not, may follow each count.
namespace pdeinv::client {
namespace {

using Names = std::vector<std::string>;

// The last of the lines before a block's rows that holds one of `keys`; none if there is none.
Names take_header(NumberLines& file, const Names& keys) {
  Names header;
  for (const NumberLines::Line& line : file.take_text()) {
    Names labels;
    for (const std::string& cell :
         split_line(line.cells.empty() ? line.comment : line.text, true)) {
      const bool is_unit = !labels.empty() && cell.find_first_of("([/") == 0;
      (is_unit ? labels.back() : labels.emplace_back()) += cell;
    }
    const auto is_key = [&](const std::string& label) {
      return std::ranges::count(keys, split_unit(label)[0]) > 0;
    };
    // Prose may hold an "a" or an "x" too, but not most of the keys.
    if (std::ranges::count_if(labels, is_key) >= std::min<std::ptrdiff_t>(2, std::ssize(labels)) &&
        !labels.empty())
      header = labels;
  }
  return header;
}

std::vector<Place> read_places(NumberLines& file, int count, const char* what) {
  Names header = take_header(file, {"x", "y", "z", "h"});
  std::vector<Place> places;
  while (std::ssize(places) < count) {
    const std::vector<double> row = header.empty()
                                        ? file.take_numbers(what, 2, 3)
                                        : file.take_numbers(what, header.size(), header.size());
    if (header.empty()) header = row.size() == 2 ? Names{"x", "z"} : Names{"x", "y", "z"};
    Place& place = places.emplace_back();
    for (std::size_t j = 0; j < row.size(); ++j) {
      const auto [name, unit] = split_unit(header[j]);
      const std::size_t axis = name == "h"        ? 2
                               : name.size() == 1 ? std::string_view("xyz").find(name)
                                                  : std::string::npos;
      if (axis == std::string::npos) continue;
      if (!std::isfinite(row[j]))
        fail("{}: {} {} has no {}", file.name(), what, places.size(), name);
      place[axis] += row[j] * length_unit(file.name(), name, unit);
    }
  }
  return places;
}

void read_rows(NumberLines& file, int count, FieldReadings& readings) {
  Names header = take_header(file, {"a", "b", "m", "n", "c1", "c2", "p1", "p2"});
  std::vector<std::vector<double>> columns(header.size());
  for (int i = 0; i < count; ++i) {
    // Empty cells at the end of a row do not show.
    std::vector<double> row =
        header.empty() ? file.take_numbers("a reading", 5, 6)
                       : file.take_numbers("a reading", i == 0 ? header.size() : 2, header.size());
    if (header.empty()) {
      header = {"a", "b", "m", "n", "rhoa", "err"};
      header.resize(row.size());
      columns.resize(row.size());
    }
    row.resize(header.size(), NAN);
    for (std::size_t j = 0; j < row.size(); ++j) columns[j].push_back(row[j]);
  }
  for (std::size_t j = 0; j < header.size(); ++j) {
    const auto [name, unit] = split_unit(header[j]);
    const bool is_empty = std::ranges::all_of(columns[j], [](double value) { return value == 0; });
    if (!readings.add_column(name, unit, std::move(columns[j])) && !is_empty) {
      readings.remarks.push_back(fmt::format("the column {} is not used", in_quotes(name)));
    }
  }
}

}  // namespace

FieldReadings read_unified_data(NumberLines& file) {
  FieldReadings readings;
  readings.format = "unified data";
  readings.electrodes =
      read_places(file, file.take_count("the number of electrodes"), "an electrode");
  const int count = file.take_count("the number of readings");
  if (count == 0 || readings.electrodes.empty())
    fail("{} has no electrodes or no readings", file.name());
  read_rows(file, count, readings);
  if (file.has_more()) {
    readings.topography = read_places(
        file, file.take_count("the end, or the number of topography points"), "a topography point");
  }
  if (file.has_more())
    file.refuse(file.take(""), "expected the end of the file; check the counts above");
  return readings;
}

}  // namespace pdeinv::client
