#include "client/formats/readings/instrument_text.h"

#include <algorithm>

#include "client/error.h"
#include "client/formats/numbers.h"
#include "client/formats/readings/number_lines.h"
#include "client/formats/table.h"

namespace pdeinv::client {

InstrumentText::InstrumentText(const Path& path) : name_(path.string()), lines_(read_lines(path)) {
  lowered_.reserve(lines_.size());
  for (std::string& line : lines_) {
    for (auto at = line.find("\u00a0"); at != std::string::npos; at = line.find("\u00a0", at))
      line.replace(at, 2, " ");
    lowered_.push_back(lower_case(line));
  }
}

std::size_t InstrumentText::find(std::string_view phrase, std::size_t from) const {
  while (from < size() && lowered_[from].find(phrase) == std::string::npos) ++from;
  return std::min(from, size());
}

std::vector<std::string> InstrumentText::words_after(std::string_view phrase) const {
  const std::size_t line = find(phrase);
  if (line == size()) return {};
  std::vector<std::string> words =
      split_line(lowered_[line].substr(lowered_[line].find(phrase) + phrase.size()), false);
  for (std::string& word : words) word.erase(word.find_last_not_of(',') + 1);
  std::erase(words, "");
  return words;
}

std::vector<std::string> InstrumentText::cells(std::size_t line, bool commas) const {
  return split_line(lines_[line], commas);
}

double InstrumentText::number(std::size_t line, const std::string& cell, std::string_view what) {
  std::string plain = cell;
  std::ranges::replace(plain, ',', '.');
  const std::optional<double> value = parse_real(plain);
  if (!value) refuse(line, fmt::format("{} for {} is not a plain number", in_quotes(cell), what));
  if (const std::size_t mark = cell.find_first_of(".,"); mark != std::string::npos) {
    if (decimal_mark_ != 0 && decimal_mark_ != cell[mark]) {
      refuse(line, fmt::format("{} has another decimal mark than the numbers before it; save the "
                               "file with one decimal mark and no thousands separators",
                               in_quotes(cell)));
    }
    decimal_mark_ = cell[mark];
  }
  return *value;
}

void InstrumentText::refuse(std::size_t line, const std::string& why) const {
  fail("{}:{}: {}", name_, line + 1, why);
}

std::optional<std::string> doubt_count(std::optional<std::int64_t> stated, std::size_t found) {
  if (!stated || *stated == static_cast<std::int64_t>(found)) return std::nullopt;
  return fmt::format("it announces {} readings and has {}; it may be cut short, or edited", *stated,
                     found);
}

}  // namespace pdeinv::client
