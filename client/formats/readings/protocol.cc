#include <algorithm>
#include <cmath>
#include <set>

#include "client/error.h"
#include "client/formats/numbers.h"
#include "client/formats/readings/readers.h"

// The protocol.dat of R2, cR2, R3t and cR3t: a count, and rows of an index, the electrodes M, N, A
// and B, the resistance and up to three more cells. In 3D each electrode follows its string.
namespace pdeinv::client {
namespace {

using ProtocolColumn = std::vector<double>;

constexpr std::array<const char*, 4> kProtocolRoles{"m", "n", "a", "b"};

// The share of the readings for which `test` holds of a cell and its resistance.
template <typename Test>
double share_where(const ProtocolColumn& cells, const ProtocolColumn& resistances, Test test) {
  double count = 0;
  for (std::size_t i = 0; i < cells.size(); ++i) count += test(cells[i], resistances[i]) ? 1 : 0;
  return count / static_cast<double>(cells.size());
}

// Nothing in the file says what follows the resistance, so the values must show it.
void read_further_cells(std::vector<ProtocolColumn> cells, std::size_t first_cell,
                        FieldReadings& readings) {
  const ProtocolColumn r = readings.columns["r"];
  const auto is_error = [&](const ProtocolColumn& column) {
    return share_where(column, r, [](double e, double) { return e < 0; }) == 0 &&
           share_where(column, r, [](double e, double v) { return e < 0.4 * std::abs(v); }) > 0.8;
  };
  const auto is_like_resistance = [](double c, double v) { return c / v > 0.5 && c / v < 2; };
  const auto remark = [&](std::size_t index, const char* what) {
    readings.remarks.push_back(
        fmt::format("cell {} of each row is {}; a table with a header can say otherwise",
                    first_cell + index, what));
  };
  if (cells.empty()) return;
  const bool is_negative = share_where(cells[0], r, [](double c, double) { return c < 0; }) > 0.5;
  const bool has_phase = cells.size() == 3 || (share_where(cells[0], r, is_like_resistance) < 0.8 &&
                                               (is_negative || cells.size() == 2));
  const bool has_phase_error = cells.size() == 3;
  for (std::size_t j = 0; j < cells.size(); ++j) {
    if (j == 0 && has_phase) {
      // The programs give the phase of the impedance, which is negative where the earth polarizes.
      for (double& phase : cells[0]) phase = is_negative ? 0 - phase : phase;
      readings.add_column("phase", "", cells[0]);
      remark(j, is_negative ? "taken for minus the phase in mrad" : "taken for the phase in mrad");
    } else if (j == 2) {
      readings.add_column("ip_err", "", cells[j]);
    } else if (has_phase_error || (j + 1 == cells.size() && is_error(cells[j]))) {
      readings.add_column("err", "ohm", cells[j]);
      if (!has_phase_error) remark(j, "taken for the error in ohms");
    } else {
      remark(j, "not used, since it looks like neither a phase nor an error");
    }
  }
}

// Numbers the electrodes string by string, unless their own numbers already run on.
void number_strings(const std::vector<ProtocolColumn>& cells, const NumberLines& file,
                    FieldReadings& readings) {
  constexpr double kMostElectrodes = 1e5;
  std::map<double, std::set<double>> strings;
  for (std::size_t role = 0; role < 4; ++role) {
    for (std::size_t i = 0; i < cells[0].size(); ++i)
      strings[cells[1 + 2 * role][i]].insert(cells[2 + 2 * role][i]);
  }
  std::set<double> distinct;
  std::size_t used = 0;
  for (const auto& [string, electrodes] : strings) {
    distinct.insert(electrodes.begin(), electrodes.end());
    used += electrodes.size();
  }
  const bool run_on = distinct.size() == used;
  std::map<double, double> offsets;
  for (const auto& [string, electrodes] : strings) {
    const double offset = offsets[string] =
        run_on ? 0 : static_cast<double>(readings.labels.size());
    const double last = offset + *electrodes.rbegin();
    if (last > kMostElectrodes) fail("{} numbers its electrodes up to {:g}", file.name(), last);
    readings.labels.resize(std::max(readings.labels.size(), static_cast<std::size_t>(last)));
    for (const double electrode : electrodes) {
      if (electrode == 0) continue;
      readings.labels[static_cast<std::size_t>(offset + electrode) - 1] =
          fmt::format("{} {}", string, electrode);
    }
  }
  readings.has_own_numbers = run_on;
  for (std::size_t role = 0; role < 4; ++role) {
    ProtocolColumn& numbers = readings.columns[kProtocolRoles[role]] = cells[2 + 2 * role];
    for (std::size_t i = 0; i < numbers.size(); ++i)
      numbers[i] += numbers[i] == 0 ? 0 : offsets[cells[1 + 2 * role][i]];
  }
}

bool is_whole(const std::string& cell) { return parse_integer(cell).value_or(-1) >= 0; }

}  // namespace

bool is_protocol(const NumberLines& file) {
  std::vector<const NumberLines::Line*> top;
  for (const NumberLines::Line& line : file.all()) {
    // A line of names under the count belongs to the unified format, or to a table.
    if (top.size() == 1 && !line.is_numeric()) return false;
    if (line.is_numeric()) top.push_back(&line);
    if (top.size() == 2) break;
  }
  return top.size() == 2 && is_whole(top[0]->cells[0]) &&
         (top[0]->cells.size() == 1 || !parse_real(top[0]->cells[1])) &&
         top[1]->cells.size() >= 5 &&
         std::all_of(top[1]->cells.begin(), top[1]->cells.begin() + 5, is_whole);
}

FieldReadings read_protocol(NumberLines& file) {
  constexpr std::size_t kMostCells = 13;
  const int count = file.take_count("the number of readings");
  const std::vector<std::string> first = file.peek().cells;
  const bool has_strings =
      first.size() > 9 || (first.size() == 9 && std::ranges::all_of(first, is_whole));
  const std::size_t resistance = has_strings ? 9 : 5;
  const std::size_t width = std::min(first.size(), kMostCells);
  std::vector<ProtocolColumn> cells(width);
  for (int i = 0; i < count; ++i) {
    const NumberLines::Line& line = file.take("a reading");
    if (line.cells.size() != width) {
      file.refuse(line, fmt::format("has {} cells where a reading should have {}",
                                    line.cells.size(), width));
    }
    const std::vector<double> row = file.numbers(line);
    for (std::size_t j = 0; j < width; ++j) {
      if (j < resistance && !is_whole(line.cells[j]))
        file.refuse(line, in_quotes(line.cells[j]) + " is not the number of an electrode");
      cells[j].push_back(row[j]);
    }
  }
  if (file.has_more()) {
    file.refuse(file.take(""),
                "expected the end of the file; check the count, and give each survey its own file");
  }
  FieldReadings readings;
  readings.format = "R2 protocol";
  if (has_strings) number_strings(cells, file, readings);
  for (std::size_t role = 0; role < 4 && !has_strings; ++role)
    readings.columns[kProtocolRoles[role]] = cells[1 + role];
  if (width == resistance) return readings;
  readings.columns["r"] = cells[resistance];
  read_further_cells({cells.begin() + static_cast<std::ptrdiff_t>(resistance) + 1, cells.end()},
                     resistance + 2, readings);
  return readings;
}

}  // namespace pdeinv::client
