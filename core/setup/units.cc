#include "core/setup/units.h"

#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

// So that "S²/km²", "s2/km2" and "s^2 / km^2" are one spelling.
std::string plain_spelling(const std::string& text) {
  std::string plain = lower_case(text.substr(0, 64));
  for (const auto& [sign, letters] : {std::pair<std::string_view, const char*>{"²", "2"},
                                      {"\u03a9", "ohm"},
                                      {"\u2126", "ohm"},
                                      {"·", ""},
                                      {"meter", "m"},
                                      {"metre", "m"}}) {
    for (auto at = plain.find(sign); at != std::string::npos; at = plain.find(sign)) {
      plain.replace(at, sign.size(), letters);
    }
  }
  std::erase_if(
      plain, [](char c) { return std::string_view("^ *.-_").find(c) != std::string_view::npos; });
  return plain;
}

}  // namespace

Vector ModelUnit::to_model(const Vector& values) const {
  if (exponent == 1) return scale * values;
  if (exponent == kLogarithm) return scale * values.array().log();
  if (exponent == kSlownessSquared) return scale / values.array().sqrt();
  if (exponent == -1) return scale / values.array();
  return scale / values.array().square();
}

Vector ModelUnit::from_model(const Vector& m) const {
  if (exponent == 1) return m / scale;
  if (exponent == kLogarithm) return (m / scale).array().exp();
  if (exponent == kSlownessSquared) return (scale / m.array()).square();
  if (exponent == -1) return scale / m.array();
  return (scale / m.array()).sqrt();
}

Vector ModelUnit::slope(const Vector& m) const {
  if (exponent == 1) return Vector::Constant(m.size(), scale);
  if (exponent == kLogarithm) return scale / from_model(m).array();
  return (exponent == kSlownessSquared ? -0.5 : exponent) * m.cwiseQuotient(from_model(m));
}

std::optional<ModelUnit> find_unit(const std::string& text, const std::vector<ModelUnit>& units) {
  for (const ModelUnit& unit : units) {
    if (text.empty() ? unit.is_implied : plain_spelling(unit.name) == plain_spelling(text))
      return unit;
  }
  return std::nullopt;
}

ModelUnit choose_unit(const std::string& text, const std::string& path,
                      const std::vector<ModelUnit>& units) {
  if (const auto unit = find_unit(text, units)) return *unit;
  if (units.front().name.empty()) reject(path, "this parameter has no unit; remove the key");
  std::vector<std::string> names;
  names.reserve(units.size());
  for (const ModelUnit& unit : units) names.push_back(unit.name);
  reject(path, "{}; give one of {}", text.empty() ? "missing" : "unknown unit " + in_quotes(text),
         fmt::join(names, ", "));
}

}  // namespace pdeinv::setup
