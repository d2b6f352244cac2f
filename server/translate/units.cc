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
  const std::string_view square = "²";
  for (auto at = plain.find(square); at != std::string::npos; at = plain.find(square)) {
    plain.replace(at, square.size(), 1, '2');
  }
  std::erase_if(plain, [](char c) { return c == '^' || c == ' '; });
  return plain;
}

}  // namespace

Vector ModelUnit::to_model(const Vector& values) const {
  if (exponent == 1) return scale * values;
  return scale / values.array().square();
}

Vector ModelUnit::from_model(const Vector& m) const {
  if (exponent == 1) return m / scale;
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
