#include "client/formats/readings/field_readings.h"

#include <algorithm>
#include <cmath>

#include "client/error.h"
#include "client/formats/table.h"

namespace pdeinv::client {
namespace {

// What turns a column's unit into the API's; nothing if it is unknown.
std::optional<double> scale_of(const std::string& name, std::string unit) {
  for (const std::string_view sign : {"\u03a9", "\u2126"}) {
    if (const auto at = unit.find(sign); at != std::string::npos)
      unit.replace(at, sign.size(), "ohm");
  }
  if (unit.empty() || unit == "1" || unit == "-") return 1;
  if (name == "err" && unit == "%") return 0.01;
  const std::map<std::string, std::string> bases{
      {"u", "v"}, {"i", "a"}, {"r", "ohm"}, {"rhoa", "ohm"}, {"k", "m"}};
  if (!bases.contains(name)) return std::nullopt;
  for (const auto& [prefix, scale] :
       {std::pair{"", 1.0}, {"m", 1e-3}, {"u", 1e-6}, {"µ", 1e-6}, {"k", 1e3}}) {
    const std::string whole = prefix + bases.at(name);
    const bool is_per_metre = name == "rhoa" && unit.starts_with(whole) &&
                              unit.find_first_of("cf", whole.size()) == std::string::npos;
    if (unit == whole || unit == whole + "s" || is_per_metre) return scale;
  }
  return std::nullopt;
}

// Leaves the columns that the API knows.
void settle_columns(FieldReadings& readings, const std::string& file) {
  auto& columns = readings.columns;
  if (auto absolute = columns.extract("err in ohms")) {
    std::vector<double>& errors = columns["err"] = std::move(absolute.mapped());
    if (!columns.contains("r") && !(columns.contains("u") && columns.contains("i"))) {
      fail("{}: errors in ohms need resistances; give them in % instead", file);
    }
    for (std::size_t i = 0; i < errors.size(); ++i) {
      errors[i] /=
          std::abs(columns.contains("r") ? columns["r"][i] : columns["u"][i] / columns["i"][i]);
    }
  }
  if (columns.contains("err") && 2 * std::ranges::count_if(columns["err"], [](double e) {
                                   return e > 0.4;
                                 }) > std::ssize(columns["err"])) {
    fail(
        "{}: most errors are over 40% of their reading; if they are percentages, name the column "
        "err/%",
        file);
  }
  if (const auto valid = columns.extract("valid")) {
    for (const char* name : {"r", "u", "rhoa"}) {
      for (std::size_t i = 0; columns.contains(name) && i < valid.mapped().size(); ++i) {
        if (valid.mapped()[i] == 0) columns[name][i] = NAN;
      }
    }
  }
}

// How many numeric lines at the top have a single number. Res2DInv has five or more under its
// title, which is free text, and so may be numbers too.
std::size_t count_lone_numbers(const NumberLines& file) {
  constexpr std::size_t kInRes2dinv = 5;
  std::size_t count = 0;
  bool has_numeric_title = false;
  for (const NumberLines::Line& line : file.all()) {
    if (!line.is_numeric()) continue;
    const auto second = std::find_if(line.cells.begin() + 1, line.cells.end(),
                                     [](const std::string& cell) { return !cell.empty(); });
    const bool is_lone =
        second == line.cells.end() || !NumberLines::Line{.cells = {*second}}.is_numeric();
    if (!is_lone && line.number > 1) break;
    has_numeric_title = has_numeric_title || !is_lone;
    count += is_lone ? 1 : 0;
  }
  return has_numeric_title && count < kInRes2dinv ? 0 : count;
}

}  // namespace

std::string canonical_column(const std::string& name) {
  static const std::map<std::string, std::vector<std::string>> spellings{
      {"a", {"c1"}},
      {"b", {"c2"}},
      {"m", {"p1"}},
      {"n", {"p2"}},
      {"r", {"rho", "z", "res", "resistance"}},
      {"rhoa", {"rho_a", "ra", "rhos", "apparent_resistivity", "apparent resistivity"}},
      {"u", {"v", "vp", "voltage"}},
      {"i", {"in", "current"}},
      {"k", {"geometric_factor"}},
      {"err", {"error", "std"}},
      {"valid", {}}};
  for (const auto& [canonical, others] : spellings) {
    if (name == canonical || std::ranges::count(others, name) > 0) return canonical;
  }
  return "";
}

std::array<std::string, 2> split_unit(const std::string& label) {
  const std::string text = lower_case(label);
  const std::size_t open = std::min(text.find_first_of("/(["), text.size());
  const std::string rest = text.substr(std::min(open + 1, text.size()));
  return {std::string(trim(text.substr(0, open))),
          std::string(trim(rest.substr(0, rest.find_first_of(")]"))))};
}

double FieldReadings::electrode_at(const Place& place) {
  // To a tenth of a millimetre, since positions may be sums.
  const auto round = [&](std::size_t axis) { return std::round(1e4 * place[axis]) / 1e4; };
  if (!std::isfinite(round(0) + round(1) + round(2)))
    fail("an electrode's position is not a finite number");
  const auto [entry, is_new] =
      numbers_.try_emplace({round(0), round(1), round(2)}, electrodes.size() + 1);
  if (is_new) electrodes.push_back(entry->first);
  return static_cast<double>(entry->second);
}

bool FieldReadings::add_column(const std::string& name, const std::string& unit,
                               std::vector<double> values) {
  std::string canonical = canonical_column(name);
  if (canonical.empty()) return false;
  std::optional<double> scale = scale_of(canonical, unit);
  if (canonical == "err" && !scale) {
    scale = scale_of("r", unit);
    canonical = "err in ohms";
  }
  if (!scale)
    fail("the column {} is in {}, which is not understood", in_quotes(name), in_quotes(unit));
  for (double& value : values) value *= *scale;
  if (!columns.emplace(canonical, std::move(values)).second)
    fail("two columns hold {}; remove one", canonical);
  return true;
}

FieldReadings read_field_readings(const Path& path, const v1::FileOptions& options) {
  const auto read = [&] {
    if (lower_case(path.extension().string()) == ".csv") return read_readings_table(path);
    NumberLines file(path);
    const std::size_t lone = count_lone_numbers(file);
    const bool lists_x_alone = std::ranges::any_of(file.all(), [](const NumberLines::Line& line) {
      return trim(lower_case(line.comment)) == "x";
    });
    if (lone == 0) return read_readings_table(path);
    return lone < 3 || lists_x_alone ? read_unified_data(file) : read_res2dinv(file);
  };
  FieldReadings readings = read();
  settle_columns(readings, path.string());
  settle_places(readings, options);
  return readings;
}

bool holds_field_readings(const Path& path) {
  try {
    const NumberLines file(path);
    const auto is_wide = [](const NumberLines::Line& line) {
      return line.is_numeric() && line.cells.size() > 2;
    };
    if (count_lone_numbers(file) > 0) return std::ranges::any_of(file.all(), is_wide);
    return names_electrodes(Table(path));
  } catch (const std::runtime_error&) {
    return false;
  }
}

NdArray places_table(const std::vector<Place>& places, bool is_profile) {
  NdArray table{.shape = {std::ssize(places), is_profile ? 2 : 3}, .columns = {"z", "x"}};
  if (!is_profile) table.columns.emplace_back("y");
  for (const auto& [x, y, elevation] : places) {
    table.numbers.insert(table.numbers.end(), {0 - elevation, x});
    if (!is_profile) table.numbers.push_back(y);
  }
  return table;
}

NdArray readings_table(const FieldReadings& readings) {
  NdArray table;
  for (const auto& [name, values] : readings.columns) table.columns.push_back(name);
  const std::size_t rows = readings.columns.empty() ? 0 : readings.columns.begin()->second.size();
  for (std::size_t i = 0; i < rows; ++i) {
    for (const auto& [name, values] : readings.columns) table.numbers.push_back(values.at(i));
  }
  table.shape = {static_cast<std::int64_t>(rows), std::ssize(table.columns)};
  return table;
}

}  // namespace pdeinv::client
