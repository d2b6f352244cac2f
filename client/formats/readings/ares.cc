#include <algorithm>
#include <cmath>

#include "client/error.h"
#include "client/formats/numbers.h"
#include "client/formats/readings/readers.h"
#include "client/formats/readings/reading_columns.h"

// The .2dm of GF Instruments' ARES: lines of settings, and a table whose electrodes are counted
// from 0 along the line.
namespace pdeinv::client {
namespace {

double ares_spacing(InstrumentText& text) {
  const char* key = text.has("electrode distance:") ? "electrode distance:" : "distance:";
  const std::vector<std::string> words = text.words_after(key);
  if (words.empty())
    fail("{} lacks its spacing; add a line such as \"Electrode distance: 2 m\"", text.name());
  const std::size_t line = text.find(key);
  const double spacing = text.number(line, words[0], "the electrode distance") *
                         length_unit(text.name(), "distance", words.size() > 1 ? words[1] : "");
  if (!(spacing > 0 && std::isfinite(spacing)))
    text.refuse(line, "the electrode distance must be positive");
  return spacing;
}

// "14*2" is electrode 14, joined with its neighbours to carry more current.
double ares_electrode(InstrumentText& text, std::size_t line, const std::string& cell) {
  return cell == "-" ? INFINITY : text.number(line, cell.substr(0, cell.find('*')), "an electrode");
}

// The lengths of the windows of IP, which are equal unless the settings list them.
std::vector<double> ares_windows(InstrumentText& text, std::size_t count) {
  const std::vector<std::string> words = text.words_after("ip windows:");
  std::vector<double> lengths(count, 1);
  for (std::size_t i = 0; i < count && words.size() >= count; ++i)
    lengths[i] = text.number(text.find("ip windows:"), words[i], "a window of IP");
  return lengths;
}

}  // namespace

bool is_ares(const InstrumentText& text) { return text.has("c1[el]"); }

FieldReadings read_ares(InstrumentText& text) {
  FieldReadings readings;
  readings.format = "ARES";
  const double spacing = ares_spacing(text);
  const std::size_t header = text.find("c1[el]");
  const bool commas = text.cells(header).size() < 4;
  const std::vector<std::string> labels = text.cells(header, commas);
  std::array<std::size_t, 4> roles{labels.size(), labels.size(), labels.size(), labels.size()};
  std::map<std::size_t, std::vector<double>> measured;
  std::vector<std::size_t> windows;
  for (std::size_t j = 0; j < labels.size(); ++j) {
    const auto [name, unit] = split_unit(labels[j]);
    const std::string canonical = canonical_column(name);
    if (unit == "el" && std::ranges::count(kElectrodeColumns, canonical) > 0) {
      roles[std::string_view("abmn").find(canonical)] = j;
    } else if (name.starts_with("ip") && unit == "%" && parse_integer(name.substr(2))) {
      windows.push_back(j);
    } else if (!canonical.empty() && unit != "el") {
      measured[j];
    }
  }
  if (std::ranges::count(roles, labels.size()) > 0)
    text.refuse(header, "expected the columns C1[el], C2[el], P1[el] and P2[el]");
  std::ranges::sort(windows, {}, [&](std::size_t j) {
    return parse_integer(split_unit(labels[j])[0].substr(2)).value_or(0);
  });
  const std::vector<double> lengths = ares_windows(text, windows.size());
  for (std::size_t line = header + 1; line < text.size(); ++line) {
    const std::vector<std::string> cells = text.cells(line, commas);
    if (cells.empty()) continue;
    if (cells.size() != labels.size()) {
      text.refuse(line,
                  fmt::format("has {} cells, and the header has {}", cells.size(), labels.size()));
    }
    const auto value = [&](std::size_t j) {
      return cells[j] == "-" ? NAN : text.number(line, cells[j], labels[j]);
    };
    Layout layout{};
    for (std::size_t role = 0; role < 4; ++role)
      layout[role][0] = spacing * ares_electrode(text, line, cells[roles[role]]);
    readings.add_layout(layout);
    for (auto& [j, values] : measured) values.push_back(value(j));
    std::vector<double> percents(windows.size());
    std::ranges::transform(windows, percents.begin(), value);
    if (!windows.empty())
      readings.columns["chargeability"].push_back(10 * mean_over_windows(percents, lengths));
  }
  if (readings.columns.empty()) return readings;
  for (auto& [j, values] : measured) {
    const auto [name, unit] = split_unit(labels[j]);
    if (!readings.add_column(name, unit, std::move(values))) remark_on_unused({name}, readings);
  }
  // A reading that failed is written as zeros.
  if (readings.columns.contains("i")) readings.columns["valid"] = readings.columns["i"];
  return readings;
}

}  // namespace pdeinv::client
