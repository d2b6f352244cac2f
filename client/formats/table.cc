#include "client/formats/table.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <set>
#include <sstream>

#include "client/error.h"
#include "client/formats/numbers.h"

namespace pdeinv::client {
namespace {

// Without surrounding spaces, no-break spaces among them.
std::string clean_cell(std::string cell) {
  const std::string_view no_break = "\u00a0";
  for (auto at = cell.find(no_break); at != std::string::npos; at = cell.find(no_break, at)) {
    cell.replace(at, no_break.size(), 1, ' ');
  }
  return std::string(trim(cell));
}

// A spreadsheet's failed formula is a bad cell, and no comment.
bool is_comment(std::string_view text) {
  constexpr std::array kErrors{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"};
  return (text.starts_with('#') || text.starts_with('%')) &&
         std::ranges::none_of(kErrors, [&](const char* error) { return text.starts_with(error); });
}

// A delimiter of ' ' stands for any run of spaces and tabs. Empty cells at the end are left out.
std::vector<std::string> split_cells(std::string_view line, char delimiter) {
  std::vector<std::string> cells(1);
  bool quoted = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    if (c == '"') {
      quoted = !quoted;
    } else if (!quoted && c == '#' && is_comment(line.substr(i)) &&
               (cells.back().empty() || cells.back().ends_with(' '))) {
      break;
    } else if (quoted || (c != delimiter && (delimiter != ' ' || c != '\t'))) {
      cells.back() += c;
    } else if (delimiter != ' ' || !cells.back().empty()) {
      cells.emplace_back();
    }
  }
  for (std::string& cell : cells) cell = clean_cell(std::move(cell));
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

bool looks_numeric(std::string cell) {
  std::erase_if(cell, [](char c) { return c == ',' || c == '.'; });
  return parse_real(cell).has_value();
}

// Misprinted numbers, such as "2o", count too.
std::size_t count_numeric(const std::vector<std::string>& cells) {
  return std::count_if(cells.begin(), cells.end(), [](const std::string& cell) {
    return looks_numeric(cell) ||
           (looks_numeric(cell.substr(0, 1)) && cell.find(' ') == std::string::npos);
  });
}

// A cell of a row of units under the header, without its brackets; nothing if it is no unit.
std::optional<std::string> unit_in(const std::string& cell) {
  static const std::set<std::string> known{
      "m",  "km", "cm", "mm", "ft", "hz",  "khz",  "mhz",   "ghz",   "deg",   "rad",
      "pa", "v",  "mv", "a",  "ma", "ohm", "ohmm", "ohm m", "ohm.m", "ohm*m", "%"};
  const std::string text = lower_case(cell);
  if (text.empty() || text == "-") return "";
  if (text.starts_with('(') || text.starts_with('[')) return text.substr(1, text.size() - 2);
  return known.contains(text) ? std::optional(text) : std::nullopt;
}

char delimiter_of(const std::string& line) {
  const auto splits = [&](char c) { return split_cells(line, c).size() > 1; };
  for (const char c : {';', '|'}) {
    if (splits(c)) return c;
  }
  // "1,5 2,5" has decimal commas; "1, 5" and "a b,1,5" have commas between their cells.
  const std::vector<std::string> words = split_cells(line, ' ');
  const bool whole_numbers = std::all_of(words.begin(), words.end(), [](const std::string& word) {
    return word.find(',') == std::string::npos ||
           (looks_numeric(word) && !word.starts_with(',') && !word.ends_with(',') &&
            std::count(word.begin(), word.end(), ',') == 1);
  });
  if (splits(',') && (words.size() < 2 || !whole_numbers)) return ',';
  const std::vector<std::string> by_tab = split_cells(line, '\t');
  return by_tab.size() > 1 && count_numeric(by_tab) >= count_numeric(words) ? '\t' : ' ';
}

// Whether tabs part a row whose cells hold another delimiter, as dates hold spaces. Then a header
// has as many cells between tabs.
bool is_parted_by_tabs(const std::vector<std::string>& lines, const std::string& row, char other) {
  const std::vector<std::string> cells = split_cells(row, '\t');
  const auto holds_numbers = [](const std::string& cell) {
    const std::vector<std::string> words = split_cells(cell, ' ');
    return words.size() > 1 && std::ranges::all_of(words, looks_numeric);
  };
  if (cells.size() < 2 || std::ranges::any_of(cells, holds_numbers)) return false;
  const auto is_row = [](const std::string& line) {
    const std::vector<std::string> own = split_cells(line, '\t');
    return own.size() > 1 && 2 * count_numeric(own) >= own.size();
  };
  const std::size_t most = std::ranges::count(row, '\t') + 1;
  return std::any_of(lines.begin(), std::ranges::find_if(lines, is_row), [&](const auto& line) {
    const std::size_t names = split_cells(line, '\t').size();
    return names >= cells.size() && names <= most &&
           (other == ' ' || line.find(other) == std::string::npos);
  });
}

// From the last line with a digit and several cells, which is data where the first may be a title.
char find_delimiter(const std::vector<std::string>& lines) {
  for (auto line = lines.rbegin(); line != lines.rend(); ++line) {
    if (is_comment(trim(*line)) || line->find_first_of("0123456789") == std::string::npos) continue;
    const char delimiter = delimiter_of(*line);
    if (is_parted_by_tabs(lines, *line, delimiter)) return '\t';
    if (split_cells(*line, delimiter).size() > 1) return delimiter;
  }
  return ',';
}

// Whether `mark` could be a thousands separator, as in "1,234".
bool could_be_grouped(std::string_view cell, char mark) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  const std::size_t at = cell.find(mark);
  return at >= 1 && at <= 3 && cell.size() == at + 4 && cell[0] != '0' &&
         cell.find_first_not_of("0123456789", at + 1) == std::string_view::npos;
}

}  // namespace

std::vector<std::string> read_lines(const Path& path) {
  std::vector<std::string> lines;
  std::istringstream text(decode_text(MappedFile(path).bytes(), path.string()));
  for (std::string line; std::getline(text, line);) {
    if (line == "\x1a") break;  // The end-of-file mark of DOS.
    lines.push_back(std::move(line));
  }
  return lines;
}

Table::Table(const Path& path) : Table(path.string(), read_lines(path)) {}

Table::Table(std::string name, const std::vector<std::string>& lines)
    : name_(std::move(name)), delimiter_(find_delimiter(lines)) {
  std::vector<Row> preamble;
  for (int i = 0; i < std::ssize(lines); ++i) {
    const std::string_view line = trim(lines[i]);
    Row row{i + 1, is_comment(line)};
    row.cells = split_cells(row.is_comment ? line.substr(1) : lines[i], delimiter_);
    row.delimiters = std::ranges::count(lines[i], delimiter_);
    if (row.cells.empty() || (row.is_comment && !rows_.empty())) continue;
    // Half is enough, so that a first row with a misprint is an error and not a title.
    const std::size_t filled = std::ranges::count_if(row.cells, [](const std::string& cell) {
      return !cell.empty() && lower_case(cell) != "true" && lower_case(cell) != "false";
    });
    const bool is_data =
        !rows_.empty() || (!row.is_comment && 2 * count_numeric(row.cells) >= filled);
    (is_data ? rows_ : preamble).push_back(std::move(row));
  }
  if (rows_.empty()) fail("{} has no rows of numbers", name_);

  std::vector<std::string> units;
  if (preamble.size() > 1 &&
      std::ranges::all_of(preamble.back().cells,
                          [](const std::string& cell) { return unit_in(cell).has_value(); })) {
    units = std::move(preamble.back().cells);
    preamble.pop_back();
  }
  const std::size_t width = rows_.front().cells.size();
  const auto fits = [&](const Row& row) { return row.cells.size() == width; };
  auto header = std::find_if(preamble.rbegin(), preamble.rend(),
                             [&](const Row& row) { return fits(row) && !row.is_comment; });
  if (header == preamble.rend()) header = std::find_if(preamble.rbegin(), preamble.rend(), fits);
  if (header != preamble.rend()) {
    read_header(*header);
    for (auto row = header.base(); row != preamble.end(); ++row) {
      if (!row->is_comment)
        fail("{}:{}: expected {} numbers under the header", name_, row->line, width);
    }
  } else if (!preamble.empty() && !preamble.back().is_comment && preamble.back().cells.size() > 1) {
    const Row& row = preamble.back();
    if (delimiter_ != ' ') read_header(row);  // Its width differs, which numbers() reports.
  }
  for (std::size_t i = 0; i < std::min(units.size(), units_.size()); ++i) {
    if (units_[i].empty()) units_[i] = unit_in(units[i]).value_or("");
  }
  drop_totals();
  drop_empty_columns();
  if (delimiter_ != ';') return;
  if (const Evidence point = find_mark('.', all_columns());
      !point.example.empty() && !point.is_decimal)
    remarks_.emplace_back("its points are taken for decimal points, not for thousands separators");
}

void Table::read_header(const Row& header) {
  for (const std::string& cell : header.cells) {
    const std::string label = lower_case(cell);
    const std::size_t open = std::min(label.find_first_of("(["), label.size());
    columns_.emplace_back(trim(label.substr(0, open)));
    const std::string rest = label.substr(std::min(open + 1, label.size()));
    units_.emplace_back(trim(rest.substr(0, rest.find_first_of(")]"))));
  }
}

// A table that starts in a spreadsheet's second column has an empty first one.
void Table::drop_empty_columns() {
  const auto starts_empty = [](const Row& row) { return row.cells.front().empty(); };
  while (std::all_of(rows_.begin(), rows_.end(), starts_empty) &&
         (columns_.empty() || columns_.front().empty())) {
    for (Row& row : rows_) row.cells.erase(row.cells.begin());
    if (columns_.empty()) continue;
    columns_.erase(columns_.begin());
    units_.erase(units_.begin());
  }
}

// The first cell in some columns that has a mark, and whether any shows it to be a decimal mark.
Table::Evidence Table::find_mark(char mark, const std::vector<std::size_t>& columns) const {
  Evidence evidence;
  for (const Row& row : rows_) {
    for (const std::size_t column : columns) {
      if (column >= row.cells.size()) continue;
      const std::string& cell = row.cells[column];
      if (cell.find(mark) == std::string::npos || !looks_numeric(cell) ||
          std::ranges::count(cell, mark) > 1)
        continue;
      if (evidence.example.empty())
        evidence.example = fmt::format("{}:{}: {}", name_, row.line, in_quotes(cell));
      evidence.is_decimal = evidence.is_decimal || !could_be_grouped(cell, mark);
    }
  }
  return evidence;
}

// A column such as 1.500 may be read in two ways, and then the table's other columns decide.
bool Table::has_decimal_commas(const std::vector<std::size_t>& columns) const {
  const Evidence point = find_mark('.', columns);
  const Evidence comma = find_mark(',', columns);
  const auto is_decimal_anywhere = [&](char mark) {
    return find_mark(mark, all_columns()).is_decimal;
  };
  const bool point_in_doubt = !point.example.empty() && !point.is_decimal;
  if ((!point.example.empty() && !comma.example.empty()) ||
      (point_in_doubt && is_decimal_anywhere(','))) {
    fail(
        "{}: the file's numbers have both points and commas; save them with one decimal mark and "
        "no thousands separators",
        (point.is_decimal ? comma : point).example);
  }
  // Semicolons go with decimal commas. Between other delimiters a comma may separate thousands.
  if (!comma.example.empty() && !comma.is_decimal && delimiter_ != ';' &&
      !is_decimal_anywhere(',')) {
    fail(
        "{} may have a decimal mark or a thousands separator; save the file with commas between "
        "cells, decimal points and no thousands separators",
        comma.example);
  }
  return !comma.example.empty();
}

std::vector<std::size_t> Table::all_columns() const {
  std::vector<std::size_t> all(columns_.empty() ? rows_.front().cells.size() : columns_.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

NdArray Table::numbers(const std::vector<std::size_t>& columns, bool blanks) const {
  const std::size_t width = columns_.empty() ? rows_.front().cells.size() : columns_.size();
  for (const Row& row : rows_) {
    // Empty cells at the end of a row show only in its delimiters.
    const bool ends_blank =
        blanks && delimiter_ != ' ' && row.cells.size() < width && row.delimiters + 1 >= width;
    if (row.cells.size() == width || ends_blank) continue;
    fail("{}:{}: has {} cells where {} are expected{}", name_, row.line, row.cells.size(), width,
         delimiter_ == ',' && row.cells.size() > width
             ? "; decimal commas need semicolons between cells"
             : "");
  }
  const bool decimal_commas = has_decimal_commas(columns);
  NdArray array{.shape = {std::ssize(rows_), std::ssize(columns)}};
  for (const Row& row : rows_) {
    for (const std::size_t column : columns) {
      const std::string given = column < row.cells.size() ? row.cells[column] : "";
      std::string cell = blanks && given.empty() ? "nan" : given;
      if (decimal_commas) std::replace(cell.begin(), cell.end(), ',', '.');
      const std::optional<double> value = parse_real(cell);
      if (!value) {
        fail("{}:{}: {} in column {} is not a plain number", name_, row.line, in_quotes(given),
             column + 1);
      }
      array.numbers.push_back(*value);
    }
  }
  return array;
}

std::string Table::text(std::size_t row, std::size_t column) const {
  return column < rows_[row].cells.size() ? rows_[row].cells[column] : "";
}

NdArray Table::numbers() const { return numbers(all_columns()); }

double length_unit(const std::string& file, const std::string& column, const std::string& unit) {
  if (const std::optional<double> metres = metres_in(unit)) return *metres;
  fail("{}: column {} is in {}; give positions in m, km, cm, mm or ft", file, column,
       in_quotes(unit));
}

NdArray read_position_table(const Path& path) {
  const Table table(path);
  for (const std::string& remark : table.remarks()) warn(table.name() + ": " + remark);
  std::vector<std::size_t> axes;
  std::vector<double> metres;
  std::vector<std::string> names;
  std::vector<std::string> others;
  for (std::size_t i = 0; i < table.columns().size(); ++i) {
    const std::string& name = table.columns()[i];
    if (name != "z" && name != "x" && name != "y") {
      others.push_back(name);
      continue;
    }
    metres.push_back(length_unit(table.name(), name, table.unit(i)));
    axes.push_back(i);
    names.push_back(name);
  }
  NdArray positions = axes.empty() ? table.numbers() : table.numbers(axes);
  positions.columns = axes.empty() ? table.columns() : names;
  if (axes.empty()) return positions;
  for (std::size_t i = 0; i < positions.numbers.size(); ++i)
    positions.numbers[i] *= metres[i % metres.size()];
  for (const std::string& name : others) {
    warn(fmt::format("{}: column {} is not used", path.string(), in_quotes(name)));
  }
  return positions;
}

}  // namespace pdeinv::client
