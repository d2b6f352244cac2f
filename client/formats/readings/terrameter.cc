#include <algorithm>

#include "client/formats/readings/readers.h"
#include "client/formats/readings/reading_columns.h"

// The text export of ABEM's Terrameter LS: settings, a table with columns such as A(x) and R(Ohm),
// and after a rule of dashes other tables, such as the contact resistances.
namespace pdeinv::client {
namespace {

// The settings list the delay, and then each window's length. Without them all count the same.
std::vector<double> terrameter_windows(InstrumentText& text, std::size_t count,
                                       FieldReadings& readings) {
  constexpr const char* kKey = "ip_windowseclist:";
  const std::vector<std::string> words = text.words_after(kKey);
  std::vector<double> lengths(count, 1);
  if (words.size() != count + 1) {
    readings.remarks.emplace_back("the windows of IP are taken to be equally long");
    return lengths;
  }
  for (std::size_t i = 0; i < count; ++i)
    lengths[i] = text.number(text.find(kKey), words[i + 1], "a window of IP");
  return lengths;
}

}  // namespace

bool is_terrameter(const InstrumentText& text) {
  const std::size_t header = text.find("a(x)");
  return header < text.size() && text.find("m(x)", header) == header;
}

FieldReadings read_terrameter(InstrumentText& text) {
  const std::size_t header = text.find("a(x)");
  std::vector<std::string> lines = text.lines();
  // A rule may also stand right under the header.
  lines.resize(text.find("-----", header + 2));
  if (header + 1 < lines.size() && text.find("-----", header) == header + 1)
    lines[header + 1].clear();
  std::fill_n(lines.begin(), header, "");
  std::erase(lines[header], '#');  // Of "IP #1", where it starts no comment.
  const Table table(text.name(), lines);
  std::vector<std::size_t> windows;
  for (std::size_t j = 0; j < table.columns().size(); ++j) {
    if (table.columns()[j].starts_with("ip") && table.unit(j) == "mv/v") windows.push_back(j);
  }
  FieldReadings readings = read_readings_table(table, windows);
  readings.format = "ABEM Terrameter LS";
  if (windows.empty()) return readings;
  const std::vector<double> lengths = terrameter_windows(text, windows.size(), readings);
  const std::vector<double> cells = table.numbers(windows, true).numbers;
  std::vector<double> means;
  means.reserve(table.rows());
  for (auto row = cells.begin(); row != cells.end(); row += std::ssize(windows))
    means.push_back(mean_over_windows({row, row + std::ssize(windows)}, lengths));
  readings.columns["chargeability"] = std::move(means);
  return readings;
}

}  // namespace pdeinv::client
