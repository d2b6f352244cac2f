#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <set>

#include "client/error.h"
#include "client/formats/numbers.h"
#include "client/formats/recording.h"

namespace pdeinv::client {
namespace {

using Names = std::vector<std::string>;
using Units = std::map<std::string, double>;

const Names kFrequencyNames{"frequency", "freq", "f", "hz", "frequencyhz", "freqhz"};

// "Source X", "source_x" and "sourceX" are one name.
std::optional<std::size_t> find_column(const Table& table, const Names& names) {
  for (std::size_t i = 0; i < table.columns().size(); ++i) {
    std::string name = table.columns()[i];
    std::erase_if(name, [](char c) { return c == '_' || c == ' ' || c == '-' || c == '.'; });
    if (std::ranges::count(names, name) > 0) return i;
  }
  return std::nullopt;
}

// Gathers the columns first and converts them together, since the decimal mark shows best in all.
class Columns {
 public:
  explicit Columns(const Table& table) : table_(table) {}

  // The column's place among those gathered. Empty `units` takes any.
  std::optional<std::size_t> want(const Names& names, const Units& units = {}) {
    const std::optional<std::size_t> column = find_column(table_, names);
    if (!column) return std::nullopt;
    const std::string& unit = table_.unit(*column);
    if (!units.empty() && !units.contains(unit)) {
      fail("{}: column {} {}; write its unit in brackets, as in `{} ({})`", table_.name(),
           in_quotes(table_.columns()[*column]),
           unit.empty() ? "has no unit" : "is in " + in_quotes(unit), names.front(),
           units.contains("m") ? "m" : units.rbegin()->first);
    }
    indices_.push_back(*column);
    scales_.push_back(units.empty() ? 1 : units.at(unit));
    return indices_.size() - 1;
  }

  void load(std::vector<std::string>& remarks) {
    cells_ = table_.numbers(indices_, true);
    remarks = table_.remarks();
    for (std::size_t i = 0; i < table_.columns().size(); ++i) {
      if (std::ranges::count(indices_, i) == 0)
        remarks.push_back(fmt::format("column {} is not used", in_quotes(table_.columns()[i])));
    }
  }

  std::size_t rows() const { return cells_.shape[0]; }

  double optional(std::size_t row, std::size_t place) const {
    return cells_.numbers[row * indices_.size() + place] * scales_[place];
  }

  double required(std::size_t row, std::size_t place) const {
    if (std::isfinite(optional(row, place))) return optional(row, place);
    fail("{}:{}: column {} needs a number", table_.name(), table_.line(row),
         in_quotes(table_.columns()[indices_[place]]));
  }

 private:
  const Table& table_;
  std::vector<std::size_t> indices_;
  std::vector<double> scales_;
  NdArray cells_;
};

// The source or the receiver of each row, by its position or by its number.
class Role {
 public:
  Role(const Table& table, Columns& columns, const Names& prefixes) : columns_(columns) {
    const auto axis = [&](const char* letter) {
      Names names;
      for (const std::string& prefix : prefixes)
        names.insert(names.end(), {prefix + letter, letter + prefix});
      return columns.want(names, length_units());
    };
    z_ = axis("z");
    x_ = axis("x");
    y_ = axis("y");
    if (z_ && x_) return;
    number_ = columns.want(prefixes);
    if (!number_)
      fail("{0}: needs the columns {1}_z and {1}_x, or else {1} with a row number of survey.{1}s",
           table.name(), prefixes.front());
  }

  bool has_y() const { return y_.has_value(); }

  std::size_t index(std::size_t row, std::vector<Station>& stations) {
    if (number_) {
      const double number = columns_.required(row, *number_);
      if (number < 0 || number > 1e9 || number != std::floor(number))
        fail("{} cannot be the number of a source or receiver", number);
      return static_cast<std::size_t>(number);
    }
    const Station station{columns_.required(row, z_.value()), columns_.required(row, x_.value()),
                          y_ ? columns_.required(row, *y_) : 0};
    const auto [entry, is_new] = known_.try_emplace(station, known_.size());
    if (is_new) stations.push_back(station);
    return entry->second;
  }

 private:
  const Columns& columns_;
  std::optional<std::size_t> z_;
  std::optional<std::size_t> x_;
  std::optional<std::size_t> y_;
  std::optional<std::size_t> number_;
  std::map<Station, std::size_t> known_;
};

}  // namespace

bool is_long_form(const Table& table) { return find_column(table, kFrequencyNames).has_value(); }

Recording read_long_form(const Table& table, const std::vector<double>& frequencies) {
  Columns columns(table);
  const std::size_t frequency =
      columns.want(kFrequencyNames, {{"", 1}, {"hz", 1}, {"khz", 1e3}, {"mhz", 1e6}, {"ghz", 1e9}})
          .value();
  Role source(table, columns, {"source", "src", "shot", "s"});
  Role receiver(table, columns, {"receiver", "rec", "rcv", "r", "g"});
  auto first = columns.want({"real", "re"});
  auto second = columns.want({"imag", "im", "imaginary"});
  const bool polar = !first && !second;
  if (polar) {
    first = columns.want({"amplitude", "amp", "magnitude"});
    second = columns.want(
        {"phase"},
        {{"deg", std::numbers::pi / 180}, {"degrees", std::numbers::pi / 180}, {"rad", 1}});
  }
  if (!first || !second)
    fail("{}: needs the columns real and imag, or amplitude and phase", table.name());
  Recording recording{.frequencies = frequencies, .has_y = source.has_y() || receiver.has_y()};
  columns.load(recording.remarks);

  std::set<double> present;
  for (std::size_t row = 0; row < columns.rows(); ++row)
    present.insert(columns.required(row, frequency));
  if (frequencies.empty()) recording.frequencies.assign(present.begin(), present.end());
  std::map<double, std::size_t> slot_of;
  for (std::size_t slot = 0; slot < recording.frequencies.size(); ++slot) {
    const double hertz = recording.frequencies[slot];
    const auto found = present.lower_bound(hertz - 1e-9 * std::abs(hertz));
    if (found == present.end() || *found > hertz + 1e-9 * std::abs(hertz))
      fail("{} has no rows at {} Hz", table.name(), hertz);
    slot_of[*found] = slot;
  }

  std::map<std::pair<std::size_t, std::size_t>, std::size_t> trace_of;
  for (std::size_t row = 0; row < columns.rows(); ++row) {
    const auto slot = slot_of.find(columns.required(row, frequency));
    if (slot == slot_of.end()) continue;
    const std::pair pair{source.index(row, recording.sources),
                         receiver.index(row, recording.receivers)};
    const auto [entry, is_new] = trace_of.try_emplace(pair, trace_of.size());
    if (is_new)
      recording.traces.push_back(
          {pair.first, pair.second,
           std::vector(recording.frequencies.size(), std::complex<double>(NAN, NAN))});
    std::complex<double>& value = recording.traces[entry->second].values[slot->second];
    if (!std::isnan(value.real()) && !std::isnan(value.imag()))
      fail("{}:{}: repeats the frequency, source and receiver of an earlier row", table.name(),
           table.line(row));
    const double a = columns.optional(row, *first);
    const double b = columns.optional(row, *second);
    value = polar ? a * std::exp(std::complex(0.0, b)) : std::complex(a, b);
  }
  tidy_receivers(recording);
  return recording;
}

}  // namespace pdeinv::client
