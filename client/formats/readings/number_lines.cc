#include "client/formats/readings/number_lines.h"

#include <algorithm>
#include <cmath>
#include <sstream>
#include <utility>

#include "client/error.h"
#include "client/formats/numbers.h"

namespace pdeinv::client {
namespace {

using Line = NumberLines::Line;

bool is_number(std::string cell) {
  std::ranges::replace(cell, ',', '.');
  return parse_real(cell).has_value();
}

// Commas are decimal marks where they stand inside numbers that something else parts.
bool has_decimal_commas(const std::vector<Line>& lines, const NumberLines& file) {
  const Line* example = nullptr;
  bool certain = false;
  for (const Line& line : lines) {
    const std::vector<std::string> cells = split_line(line.text, false);
    // The first line may be a title.
    if (line.number == 1 || cells.size() < 2 || !std::ranges::all_of(cells, is_number)) continue;
    for (const std::string& cell : cells) {
      const std::size_t comma = cell.find(',');
      if (comma == std::string::npos || comma + 1 == cell.size()) continue;
      if (example == nullptr) example = &line;
      certain = certain || cell.size() != comma + 4 || cell.starts_with('0') ||
                line.text.find(';') != std::string::npos;
    }
  }
  if (example != nullptr && !certain) {
    file.refuse(*example,
                "a comma here may be a decimal mark or a thousands separator; save the file with "
                "decimal points");
  }
  return certain;
}

}  // namespace

// Runs of blanks count as one separator, and as none beside another.
std::vector<std::string> split_line(std::string_view text, bool commas) {
  std::vector<std::string> cells(1);
  bool parted = false;
  for (const char c : text) {
    if (c == ';' || c == '|' || (commas && c == ',')) {
      cells.emplace_back();
      parted = false;
    } else if (c == ' ' || c == '\t') {
      parted = !cells.back().empty();
    } else if (c != '"') {
      if (std::exchange(parted, false)) cells.emplace_back();
      cells.back() += c;
    }
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

bool Line::is_numeric() const { return !cells.empty() && parse_real(cells.front()).has_value(); }

NumberLines::NumberLines(const Path& path) : name_(path.string()) {
  std::istringstream text(decode_text(MappedFile(path).bytes(), name_));
  int number = 0;
  for (std::string line; std::getline(text, line) && line != "\x1a";) {
    for (auto at = line.find("\u00a0"); at != std::string::npos; at = line.find("\u00a0", at))
      line.replace(at, 2, " ");
    const std::size_t hash = std::min(line.find('#'), line.size());
    lines_.push_back(
        {++number, line.substr(0, hash), {}, line.substr(std::min(hash + 1, line.size()))});
  }
  const bool decimal_commas = has_decimal_commas(lines_, *this);
  for (Line& line : lines_) {
    line.cells = split_line(line.text, !decimal_commas);
    for (std::string& cell : line.cells) std::ranges::replace(cell, ',', '.');
  }
  std::erase_if(lines_, [](const Line& line) {
    return line.cells.empty() && split_line(line.comment, true).empty();
  });
}

std::vector<Line> NumberLines::take_text() {
  std::vector<Line> text;
  while (next_ < lines_.size() && !lines_[next_].is_numeric()) text.push_back(lines_[next_++]);
  return text;
}

bool NumberLines::has_more() const {
  return std::any_of(lines_.begin() + static_cast<std::ptrdiff_t>(next_), lines_.end(),
                     std::mem_fn(&Line::is_numeric));
}

const Line& NumberLines::take(const char* what) {
  take_text();
  if (next_ == lines_.size()) fail("{} ends where {} should be", name_, what);
  return lines_[next_++];
}

std::vector<double> NumberLines::take_numbers(const char* what, std::size_t least,
                                              std::size_t most) {
  const Line& line = take(what);
  if (line.cells.size() < least || line.cells.size() > most) {
    refuse(line, fmt::format("has {} cells where {} should have {}; check the count above it",
                             line.cells.size(), what, line.cells.size() < least ? least : most));
  }
  return numbers(line);
}

int NumberLines::take_count(const char* what) {
  const Line& line = take(what);
  const std::int64_t count = parse_integer(line.cells.front()).value_or(-1);
  if (count < 0 || count > INT32_MAX || (line.cells.size() > 1 && parse_real(line.cells[1]))) {
    refuse(line, fmt::format("expected {}; check the count above it", what));
  }
  return static_cast<int>(count);
}

std::vector<double> NumberLines::numbers(const Line& line) const {
  std::vector<double> values;
  for (const std::string& cell : line.cells) {
    const std::optional<double> value = cell.empty() ? NAN : parse_real(cell);
    if (!value) refuse(line, in_quotes(cell) + " is not a plain number");
    values.push_back(*value);
  }
  return values;
}

void NumberLines::refuse(const Line& line, const std::string& why) const {
  fail("{}:{}: {}", name_, line.number, why);
}

}  // namespace pdeinv::client
