#include <algorithm>
#include <cmath>

#include "client/error.h"
#include "client/formats/numbers.h"
#include "client/formats/readings/readers.h"

// The .tx0 of GeoTest, for Lippmann's instruments: settings and electrodes in lines that start with
// a star, and then a table under a row of names and a row of units.
namespace pdeinv::client {
namespace {

struct LippmannColumn {
  const char* label;
  const char* name;
  const char* unit;
};

constexpr std::array<LippmannColumn, 5> kLippmannColumns{{{"I", "i", "ma"},
                                                          {"U", "u", "mv"},
                                                          {"dU", "dev", "%"},
                                                          {"rho", "rhoa", "ohmm"},
                                                          {"phi", "phase", "mrad"}}};

// The line that names the table's columns; size() if there is none.
std::size_t lippmann_header(const InstrumentText& text) {
  std::size_t line = text.find("num");
  for (; line < text.size(); line = text.find("num", line + 1)) {
    const std::vector<std::string> cells = text.cells(line);
    if (cells.size() > 5 && cells[0] == "*" && lower_case(cells[1] + cells[2]) == "numa") break;
  }
  return line;
}

// From lines such as "* Electrode [ 12] x y z (m) = 22 0 0". Gives our number for each of its own.
std::map<double, double> read_lippmann_electrodes(InstrumentText& text, FieldReadings& readings) {
  std::map<double, double> numbers;
  for (std::size_t line = text.find("electrode ["); line < text.size();
       line = text.find("electrode [", line + 1)) {
    const std::string& all = text.lines()[line];
    const std::size_t open = all.find('[') + 1;
    const std::string label(trim(all.substr(open, all.find(']') - open)));
    const std::optional<std::int64_t> own = parse_integer(label);
    if (!own) {
      readings.remarks.push_back(
          fmt::format("the remote electrode in line {} is taken to be infinitely far", line + 1));
      continue;
    }
    const std::vector<std::string> cells = split_line(all.substr(all.find('=') + 1), false);
    if (cells.size() != 3) text.refuse(line, "expected an electrode's x, y and z after the =");
    Place& place = readings.electrodes.emplace_back();
    for (std::size_t axis = 0; axis < 3; ++axis)
      place[axis] = text.number(line, cells[axis], "a position");
    if (!std::isfinite(place[0] + place[1] + place[2]))
      text.refuse(line, "the electrode's position is not finite");
    if (!numbers.emplace(*own, readings.electrodes.size()).second)
      text.refuse(line, fmt::format("electrode {} is listed twice", *own));
    readings.labels.push_back(std::to_string(*own));
  }
  return numbers;
}

}  // namespace

bool is_lippmann(const InstrumentText& text) {
  return text.has("* electrode [") || (text.has("geotest.exe") && text.has("* data"));
}

FieldReadings read_lippmann(InstrumentText& text) {
  FieldReadings readings;
  readings.format = "Lippmann";
  std::map<double, double> numbers = read_lippmann_electrodes(text, readings);
  numbers.emplace(0, 0);
  const std::size_t header = lippmann_header(text);
  if (header == text.size())
    fail("{} has no table of readings, which starts with \"* num A B M N\"", text.name());
  std::vector<std::string> labels = text.cells(header);
  labels.erase(labels.begin());
  // The labels differ by their case: N is an electrode, and n counts the stacks.
  std::map<std::string, std::vector<double>> values;
  for (const char* role : {"A", "B", "M", "N", "I", "U"}) {
    if (std::ranges::count(labels, role) != 1)
      text.refuse(header, fmt::format("expected one column {}", role));
    values[role];
  }
  for (const LippmannColumn& column : kLippmannColumns) {
    if (std::ranges::count(labels, column.label) > 0) values[column.label];
  }
  for (std::size_t line = header + 1; line < text.size(); ++line) {
    std::vector<std::string> cells = text.cells(line);
    if (cells.empty() || cells[0].starts_with('*')) continue;
    // A reading that failed has dashes for its values, and may end there.
    if (std::ranges::count(cells, "-") > 0 && cells.size() > 5) cells.resize(labels.size(), "-");
    if (cells.size() < labels.size()) {
      text.refuse(line,
                  fmt::format("has {} cells, and the header has {}", cells.size(), labels.size()));
    }
    for (auto& [label, column] : values) {
      const std::string& cell = cells[std::ranges::find(labels, label) - labels.begin()];
      column.push_back(cell == "-" ? NAN : text.number(line, cell, label));
    }
    for (const char* role : {"A", "B", "M", "N"}) {
      const double own = std::isnan(values[role].back()) ? 0 : values[role].back();
      if (!numbers.contains(own))
        text.refuse(line, fmt::format("electrode {:g} is not among the file's positions", own));
      readings.columns[lower_case(role)].push_back(numbers.at(own));
    }
  }
  if (readings.columns.empty()) return readings;
  const std::size_t count = values["A"].size();
  for (const LippmannColumn& column : kLippmannColumns) {
    if (values.contains(column.label))
      readings.add_column(column.name, column.unit, std::move(values[column.label]));
  }
  if (const std::vector<std::string> stated = text.words_after("* count ="); !stated.empty()) {
    if (const auto doubt = doubt_count(parse_integer(stated.front()), count))
      readings.remarks.push_back(*doubt);
  }
  return readings;
}

}  // namespace pdeinv::client
