#include <fmt/format.h>

#include <algorithm>

#include "client/formats/readings/readers.h"
#include "common/text.h"

// What Prosys exports for a Syscal. It is a table of readings, but in its oldest form blanks part
// the cells, and also stand inside the array's name and the date.
namespace pdeinv::client {
namespace {

std::size_t syscal_header(const InstrumentText& text) {
  const std::size_t old = text.find("spa.1");
  if (old < text.size() && text.find("spa.4", old) == old) return old;
  const std::size_t recent = text.find("el-array");
  return recent < text.size() && text.find("vmn", recent) == recent ? recent : text.size();
}

// Puts tabs between the cells, and leaves out the name, the date and what follows them.
void part_by_tabs(const InstrumentText& text, std::size_t header, std::vector<std::string>& lines) {
  std::vector<std::string> names = split_line(lower_case(lines[header]), false);
  const bool has_array = names.front() == "el-array";
  const auto is_wordy = [](const std::string& name) {
    return name == "name" || name == "date" || name == "cole";
  };
  const auto end = std::ranges::find_if(names, is_wordy);
  if (!has_array && end == names.end()) return;
  const bool is_cut = end != names.end();
  names.erase(end, names.end());
  if (has_array) names.erase(names.begin());
  lines[header] = fmt::format("{}", fmt::join(names, "\t"));
  for (std::size_t line = header + 1; line < lines.size(); ++line) {
    std::vector<std::string> cells = text.cells(line);
    const auto is_number = [](const std::string& cell) {
      return cell.find_first_of("0123456789") != std::string::npos;
    };
    if (has_array) cells.erase(cells.begin(), std::ranges::find_if(cells, is_number));
    if (is_cut && cells.size() > names.size()) cells.resize(names.size());
    lines[line] = fmt::format("{}", fmt::join(cells, "\t"));
  }
}

}  // namespace

bool is_syscal(const InstrumentText& text) { return syscal_header(text) < text.size(); }

FieldReadings read_syscal(InstrumentText& text) {
  std::vector<std::string> lines = text.lines();
  const std::size_t header = syscal_header(text);
  if (lines[header].find_first_of(",;|\t") == std::string::npos) part_by_tabs(text, header, lines);
  FieldReadings readings = read_readings_table(Table(text.name(), lines));
  readings.format = "Syscal";
  return readings;
}

}  // namespace pdeinv::client
