#include <algorithm>
#include <cmath>

#include "client/error.h"
#include "client/formats/numbers.h"
#include "client/formats/readings/readers.h"

// The .ohm of ABEM's Lund system. Each protocol has a block: its names, a line with the number of
// readings and a flag for resistances, its station, its date, and then a row for each reading with
// the x of A, B, M and N, the value, its variation in percent, and counts of cycles.
namespace pdeinv::client {
namespace {

constexpr std::size_t kLundRowCells = 8;

bool is_lund_number(std::string cell) {
  std::ranges::replace(cell, ',', '.');
  return parse_real(cell).has_value();
}

void read_lund_row(InstrumentText& text, std::size_t line, const std::vector<std::string>& cells,
                   const char* quantity, FieldReadings& readings) {
  constexpr double kRemoteX = 1e30;  // The format writes 1E38.
  Layout layout{};
  for (std::size_t role = 0; role < 4; ++role) {
    const double x = text.number(line, cells[role], "a position");
    layout[role][0] = std::abs(x) > kRemoteX ? INFINITY : x;
  }
  readings.add_layout(layout);
  readings.columns[quantity].push_back(text.number(line, cells[4], "the measurement"));
  readings.columns["dev"].push_back(0.01 * text.number(line, cells[5], "the variation"));
}

}  // namespace

bool is_lund(const InstrumentText& text) {
  return text.has("first station coordinate") && text.has("protocol files");
}

FieldReadings read_lund(InstrumentText& text) {
  FieldReadings readings;
  readings.format = "ABEM Lund";
  std::optional<bool> has_resistances;
  std::int64_t stated = 0;
  std::size_t count = 0;
  std::size_t width = 0;
  bool follows_name = false;
  for (std::size_t line = text.find("protocol files") + 1; line < text.size(); ++line) {
    std::vector<std::string> cells = text.cells(line);
    if (cells.size() == 1) cells = text.cells(line, std::ranges::count(cells[0], ',') > 1);
    if (cells.empty()) continue;
    const auto numbers = std::ranges::count_if(cells, is_lund_number);
    if (follows_name && cells.size() == 2 && numbers == 2) {
      const bool flag = cells[1] == "1";
      if (!parse_integer(cells[0]) || (!flag && cells[1] != "0") ||
          flag != has_resistances.value_or(flag))
        text.refuse(line, "expected the number of readings, and the same 0 or 1 in every protocol");
      has_resistances = flag;
      stated += std::min<std::int64_t>(std::abs(*parse_integer(cells[0])), INT32_MAX);
    } else if (numbers > 1) {
      if (count++ == 0) width = std::max(cells.size(), kLundRowCells);
      if (!has_resistances) text.refuse(line, "expected the number of readings before the first");
      if (cells.size() != width)
        text.refuse(line, fmt::format("has {} cells where a reading has {}", cells.size(), width));
      read_lund_row(text, line, cells, *has_resistances ? "r" : "rhoa", readings);
    }
    follows_name = !is_lund_number(cells[0]);
  }
  if (!has_resistances.value_or(true))
    readings.remarks.emplace_back("by its flag 0, the values are taken for apparent resistivities");
  if (width > kLundRowCells) readings.remarks.emplace_back("cells after the eighth are not used");
  if (const auto doubt = doubt_count(stated, count)) readings.remarks.push_back(*doubt);
  return readings;
}

}  // namespace pdeinv::client
