#include <algorithm>
#include <cmath>
#include <set>

#include "client/error.h"
#include "client/formats/numbers.h"
#include "client/formats/readings/readers.h"
#include "client/formats/readings/reading_columns.h"

// Counted blocks of electrodes, readings and perhaps topography. A line of names, as a comment or
// not, may follow each count.
namespace pdeinv::client {
namespace {

using Names = std::vector<std::string>;

Names labels_in(const NumberLines::Line& line) {
  Names labels;
  for (const std::string& cell : split_line(line.cells.empty() ? line.comment : line.text, true)) {
    const bool is_unit = !labels.empty() && cell.find_first_of("([/") == 0;
    (is_unit ? labels.back() : labels.emplace_back()) += cell;
  }
  return labels;
}

// The names of `width` columns in a sentence such as "x z of every electrode"; none if it has
// another number of them.
Names names_in_sentence(const NumberLines& file, const NumberLines::Line& line, const Names& keys,
                        std::size_t width) {
  static const std::set<std::string> units{"%", "percent", "mv", "ma", "kohm"};
  const bool is_of_readings = keys.front() == "a";
  Names names;
  std::string stray_unit;
  bool follows_in = false;
  for (const std::string& label : labels_in(line)) {
    const std::string word = split_unit(label)[0];
    const bool is_name =
        is_of_readings ? !canonical_column(word).empty() : std::ranges::count(keys, word) > 0;
    if (units.contains(word) || metres_in(word).value_or(1) != 1) {
      stray_unit = label;
    } else if (is_name && word != "in" && !(follows_in && word == "m")) {
      names.push_back(label);
    }
    follows_in = word == "in";
  }
  if (names.size() != width) return {};
  if (!stray_unit.empty()) {
    file.refuse(line, fmt::format("{} belongs to no column; write each unit after its column, as "
                                  "in x/mm or err/%",
                                  in_quotes(stray_unit)));
  }
  return names;
}

// The names of a block's columns, from the lines before its rows that hold some of `keys`; none if
// there is no such line.
Names take_header(NumberLines& file, const Names& keys) {
  const std::vector<NumberLines::Line> text = file.take_text();
  const std::size_t width = file.has_more() ? file.peek().cells.size() : 0;
  Names fitting;
  Names last;
  const NumberLines::Line* sentence = nullptr;
  for (const NumberLines::Line& line : text) {
    const Names labels = labels_in(line);
    const auto is_named = [&](const std::string& key) {
      return std::ranges::any_of(
          labels, [&](const std::string& label) { return split_unit(label)[0] == key; });
    };
    // Prose may hold an "a" or an "x" too, but not most of the keys.
    if (labels.empty() ||
        std::ranges::count_if(keys, is_named) < std::min<std::ptrdiff_t>(2, std::ssize(labels)))
      continue;
    last = labels;
    sentence = &line;
    if (labels.size() == width) fitting = labels;
  }
  if (!fitting.empty() || sentence == nullptr) return fitting;
  const Names names = names_in_sentence(file, *sentence, keys, width);
  return names.empty() ? last : names;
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
  Names unused;
  for (std::size_t j = 0; j < header.size(); ++j) {
    const auto [name, unit] = split_unit(header[j]);
    const bool is_empty = std::ranges::all_of(columns[j], [](double value) { return value == 0; });
    if (!readings.add_column(name, unit, std::move(columns[j])) && !is_empty)
      unused.push_back(name);
  }
  remark_on_unused(unused, readings);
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
