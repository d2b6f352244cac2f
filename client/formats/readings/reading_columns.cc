#include "client/formats/readings/reading_columns.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "client/error.h"

namespace pdeinv::client {
namespace {

bool is_polarization(const std::string& name) {
  return name == "phase" || name == "chargeability" || name == "ip" || name == "ip_err";
}

// To mrad or mV/V.
std::optional<double> polarization_scale(const std::string& name, const std::string& unit) {
  if (name != "phase" && unit == "mv/v") return 1;
  if (name == "chargeability") return unit == "%" ? std::optional(10.0) : std::nullopt;
  if (unit == "mrad") return 1;
  if (unit == "rad") return 1000;
  if (unit == "deg" || unit == "°") return 1000 * std::numbers::pi / 180;
  return std::nullopt;
}

// What turns a column's unit into the API's; nothing if it is unknown.
std::optional<double> scale_of(const std::string& name, std::string unit) {
  for (const std::string_view sign : {"\u03a9", "\u2126"}) {
    if (const auto at = unit.find(sign); at != std::string::npos)
      unit.replace(at, sign.size(), "ohm");
  }
  if (unit.empty() || unit == "1" || unit == "-") return 1;
  if ((name == "err" || name == "dev") && unit == "%") return 0.01;
  if (is_polarization(name)) return polarization_scale(name, unit);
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

}  // namespace

std::string canonical_column(const std::string& name) {
  static const std::map<std::string, std::vector<std::string>> spellings{
      {"a", {"c1"}},
      {"b", {"c2"}},
      {"m", {"p1"}},
      {"n", {"p2"}},
      {"r", {"rho", "z", "res", "resistance"}},
      {"rhoa",
       {"rho_a", "ra", "rhos", "rho-a", "appres", "apparent_resistivity", "apparent resistivity"}},
      {"u", {"v", "vp", "vmn", "voltage"}},
      {"i", {"in", "iab", "current"}},
      {"k", {"geometric_factor"}},
      {"err", {"error", "std"}},
      {"dev", {"dev.", "dev. rho", "var", "r_std", "st-dev"}},
      {"phase", {"phi"}},
      {"chargeability", {"ma"}},
      {"ip", {}},
      {"ip_err", {"iperr"}},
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
  std::string name(trim(text.substr(0, open)));
  if (name.ends_with('_')) name.pop_back();
  return {name, std::string(trim(rest.substr(0, rest.find_first_of(")]"))))};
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
  // The resistivities can be inverted without these.
  const bool is_optional = canonical == "dev" || is_polarization(canonical);
  if (is_optional && (!scale || columns.contains(canonical))) return false;
  if (!scale)
    fail("the column {} is in {}, which is not understood", in_quotes(name), in_quotes(unit));
  for (double& value : values) value = *scale * (canonical == "dev" ? std::abs(value) : value);
  if (!columns.emplace(canonical, std::move(values)).second)
    fail("two columns hold {}; remove one", canonical);
  return true;
}

void remark_on_unused(const std::vector<std::string>& names, FieldReadings& readings) {
  constexpr std::size_t kMostNamed = 8;
  if (names.empty()) return;
  std::vector<std::string> quoted(std::min(names.size(), kMostNamed));
  for (std::size_t i = 0; i < quoted.size(); ++i) quoted[i] = in_quotes(names[i]);
  const std::size_t more = names.size() - quoted.size();
  readings.remarks.push_back(
      names.size() == 1 ? fmt::format("the column {} is not used", quoted.front())
                        : fmt::format("the columns {}{} are not used", fmt::join(quoted, ", "),
                                      more > 0 ? fmt::format(" and {} more", more) : ""));
}

double mean_over_windows(const std::vector<double>& values, const std::vector<double>& lengths) {
  return std::inner_product(values.begin(), values.end(), lengths.begin(), 0.0) /
         std::accumulate(lengths.begin(), lengths.end(), 0.0);
}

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

}  // namespace pdeinv::client
