#include <algorithm>
#include <cmath>
#include <set>

#include "client/error.h"
#include "client/formats/numbers.h"
#include "client/formats/table.h"

// Spreadsheets often end in rows of totals or statistics, which are no data.
namespace pdeinv::client {
namespace {

// The first word of the first cell that has anything, in lower case.
std::string label_of(const std::vector<std::string>& cells) {
  const auto filled = std::ranges::find_if(cells, [](const auto& cell) { return !cell.empty(); });
  return filled == cells.end() ? "" : lower_case(filled->substr(0, filled->find_first_of(" :.(")));
}

bool is_total(const std::string& label) {
  static const std::set<std::string> words{"total", "totals", "subtotal", "grand",
                                           "sum",   "sums",   "summe",    "gesamt",
                                           "somme", "suma",   "totale",   "totaal"};
  return words.contains(label);
}

bool is_statistic(const std::string& label) {
  static const std::set<std::string> words{"mean",    "average",    "avg",     "median", "min",
                                           "minimum", "max",        "maximum", "count",  "std",
                                           "stdev",   "mittelwert", "moyenne"};
  return words.contains(label);
}

std::optional<double> number_in(const std::vector<std::string>& cells, std::size_t column) {
  std::string cell = column < cells.size() ? cells[column] : "";
  std::ranges::replace(cell, ',', '.');
  return parse_real(cell);
}

}  // namespace

// Data could do so by chance in one column, or over a few rows, but hardly in more.
bool Table::ends_in_sums() const {
  constexpr std::size_t kLeastRows = 5;
  if (rows_.size() < kLeastRows) return false;
  int matches = 0;
  for (const std::size_t column : all_columns()) {
    const std::optional<double> last = number_in(rows_.back().cells, column);
    if (!last) continue;
    double sum = 0;
    int terms = 0;
    for (std::size_t row = 0; row + 1 < rows_.size(); ++row) {
      const double value = number_in(rows_[row].cells, column).value_or(0);
      sum += value;
      terms += value != 0 ? 1 : 0;
    }
    if (!(std::abs(sum - *last) <= 1e-3 * std::abs(sum))) return false;
    matches += terms > 2 ? 1 : 0;
  }
  return matches >= 2;
}

void Table::drop_totals() {
  const auto drop = [&](std::size_t row) {
    remarks_.push_back(fmt::format("line {} sums up other rows, and is left out", rows_[row].line));
    rows_.erase(rows_.begin() + static_cast<std::ptrdiff_t>(row));
  };
  const std::size_t before = rows_.size();
  bool is_at_end = true;
  for (std::size_t row = rows_.size() - 1; row > 0; --row) {
    const std::string label = label_of(rows_[row].cells);
    const bool is_summary = is_total(label) || (is_at_end && is_statistic(label));
    is_at_end = is_at_end && is_summary;
    if (is_summary && label != label_of(rows_.front().cells)) drop(row);
  }
  if (rows_.size() == before && !columns_.empty() && ends_in_sums()) drop(rows_.size() - 1);
}

}  // namespace pdeinv::client
