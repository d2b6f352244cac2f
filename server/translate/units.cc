#include "server/translate/units.h"

#include <fmt/format.h>

#include <vector>

#include "common/text.h"
#include "server/error.h"

namespace pdeinv::server {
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
  return scale / values.array().square();
}

Vector ModelUnit::from_model(const Vector& m) const {
  if (exponent == 1) return m / scale;
  if (exponent == kLogarithm) return (m / scale).array().exp();
  return (scale / m.array()).sqrt();
}

ModelUnit choose_unit(const std::string& text, const std::string& path,
                      const std::vector<ModelUnit>& units) {
  std::vector<std::string> names;
  for (const ModelUnit& unit : units) {
    if (plain_spelling(unit.name) == plain_spelling(text)) return unit;
    names.push_back(unit.name);
  }
  reject(path, "{}; give one of {}", text.empty() ? "missing" : "unknown unit " + in_quotes(text),
         fmt::join(names, ", "));
}

}  // namespace pdeinv::server
