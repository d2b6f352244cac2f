#include <algorithm>
#include <cmath>

#include "client/error.h"
#include "client/formats/numbers.h"
#include "client/formats/readings/readers.h"

// AGI's .stg: a few lines of header, and then a record in each line, with commas between its cells.
namespace pdeinv::client {
namespace {

enum StingCell : std::size_t {
  kStingResistance = 4,
  kStingDeviation = 5,  // In tenths of a percent.
  kStingCurrent = 6,    // In mA.
  kStingApparent = 7,
  kStingPositions = 9,  // One, two or three coordinates for each of A, B, M and N.
};

// The first cell of a record that follows its positions: "IP:", or a setting such as "Cmd=1".
std::size_t end_of_positions(const std::vector<std::string>& cells) {
  std::size_t end = kStingPositions;
  while (end < cells.size() && cells[end].find_first_of("=:") == std::string::npos) ++end;
  return end;
}

// Blanks may stand inside the name of a command file, so they do not part cells.
std::vector<std::string> sting_cells(const std::string& line) {
  const std::size_t at = line.find_first_of(";\t");
  const char delimiter = at < line.find(',') ? line[at] : ',';
  std::vector<std::string> cells(1);
  for (const char c : line) {
    if (c == delimiter) {
      cells.emplace_back();
    } else if (c != ' ' && c != '\t' && c != '"') {
      cells.back() += c;
    }
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

// After "IP:" come a slot's length in ms, a time constant, and the integrals over six slots in s.
double sting_chargeability(InstrumentText& text, std::size_t line,
                           const std::vector<std::string>& cells) {
  constexpr std::size_t kSlots = 6;
  const auto mark = static_cast<std::size_t>(std::ranges::find(cells, "IP:") - cells.begin());
  if (mark == cells.size()) return NAN;
  if (mark + 3 + kSlots > cells.size()) text.refuse(line, "ends before its six slots of IP");
  double seconds = 0;
  for (std::size_t slot = 0; slot < kSlots; ++slot)
    seconds += text.number(line, cells[mark + 3 + slot], "a slot of IP");
  return 1e6 * seconds / (kSlots * text.number(line, cells[mark + 1], "the length of a slot"));
}

double sting_length_unit(const InstrumentText& text) {
  const std::vector<std::string> words = text.words_after("unit:");
  const std::string unit = words.empty() ? "" : words.front();
  const std::optional<double> metres = metres_in(unit == "foot" ? "ft" : unit);
  if (!metres) text.refuse(text.find("unit:"), in_quotes(unit) + " is neither meter nor feet");
  return *metres;
}

}  // namespace

bool is_sting(const InstrumentText& text) {
  const std::size_t maker = text.find("geosciences");
  return maker < text.size() && text.find("records:", maker) < std::min(maker + 5, text.size());
}

FieldReadings read_sting(InstrumentText& text) {
  FieldReadings readings;
  readings.format = "AGI Sting";
  const double metres = sting_length_unit(text);
  const std::size_t header_end = text.find(text.has("unit:") ? "unit:" : "records:");
  auto& columns = readings.columns;
  std::size_t axes = 0;
  std::size_t count = 0;
  for (std::size_t line = header_end + 1; line < text.size(); ++line) {
    const std::vector<std::string> cells = sting_cells(text.lines()[line]);
    if (cells.empty()) continue;
    const std::size_t coordinates = end_of_positions(cells) - kStingPositions;
    if (count++ == 0) axes = coordinates / 4;
    if (axes < 1 || axes > 3 || coordinates != 4 * axes) {
      text.refuse(line,
                  "expected a record with the positions of four electrodes from its tenth "
                  "cell on; remove the line, or export the file again");
    }
    Layout layout{};
    for (std::size_t i = 0; i < coordinates; ++i) {
      layout[i / axes][i % axes] =
          metres * text.number(line, cells[kStingPositions + i], "a position");
    }
    readings.add_layout(layout);
    columns["r"].push_back(text.number(line, cells[kStingResistance], "the resistance"));
    columns["i"].push_back(1e-3 * text.number(line, cells[kStingCurrent], "the current"));
    columns["u"].push_back(columns["r"].back() * columns["i"].back());
    columns["dev"].push_back(1e-3 * text.number(line, cells[kStingDeviation], "the deviation"));
    // In feet its unit is in doubt, and the resistance says the same.
    if (metres == 1)
      columns["rhoa"].push_back(text.number(line, cells[kStingApparent], "the resistivity"));
    columns["chargeability"].push_back(sting_chargeability(text, line, cells));
  }
  if (std::ranges::all_of(columns["chargeability"], [](double m) { return std::isnan(m); })) {
    columns.erase("chargeability");
  } else {
    readings.remarks.emplace_back("the chargeability is the mean over the six slots of IP");
  }
  if (const std::vector<std::string> stated = text.words_after("records:"); !stated.empty()) {
    if (const auto doubt = doubt_count(parse_integer(stated.front()), count))
      readings.remarks.push_back(*doubt);
  }
  return readings;
}

}  // namespace pdeinv::client
