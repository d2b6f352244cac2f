#include "client/formats/numbers.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include "common/text.h"

namespace pdeinv::client {

std::optional<double> parse_real(std::string_view text) {
  std::string plain = lower_case(text);
  if (plain.starts_with("−")) plain.replace(0, std::string_view("−").size(), 1, '-');
  if (plain.starts_with('+') && !plain.starts_with("+-")) plain.erase(0, 1);
  if (plain == ".nan" || plain == ".inf" || plain == "-.inf") std::erase(plain, '.');
  std::replace(plain.begin(), plain.end(), 'd', 'e');
  double value = 0;
  const char* end = plain.data() + plain.size();
  const auto [stop, error] = std::from_chars(plain.data(), end, value);
  if (error != std::errc() || stop != end) return std::nullopt;
  return value;
}

std::optional<std::int64_t> parse_integer(std::string_view text) {
  const std::optional<double> value = parse_real(text);
  if (!value || *value != std::trunc(*value) || std::abs(*value) >= 0x1p53) return std::nullopt;
  return static_cast<std::int64_t>(*value);
}

std::optional<std::complex<double>> parse_complex(std::string_view text) {
  if (text.starts_with('(') && text.ends_with(')')) text = text.substr(1, text.size() - 2);
  if (!text.ends_with('j') && !text.ends_with('i')) return std::nullopt;
  text.remove_suffix(1);
  if (const auto imaginary = parse_real(text)) return std::complex(0.0, *imaginary);
  // A number has at most two signs, its own and its exponent's.
  std::size_t sign = text.size();
  for (int tried = 0; tried < 2; ++tried) {
    sign = text.substr(0, sign).find_last_of("+-");
    if (sign == std::string_view::npos) break;
    const auto real = parse_real(text.substr(0, sign));
    const auto imaginary = parse_real(text.substr(sign));
    if (real && imaginary) return std::complex(*real, *imaginary);
  }
  return std::nullopt;
}

const std::map<std::string, double>& length_units() {
  static const std::map<std::string, double> known{
      {"", 1},      {"m", 1},    {"meter", 1}, {"meters", 1}, {"metre", 1},   {"metres", 1},
      {"km", 1000}, {"dm", 0.1}, {"cm", 0.01}, {"mm", 0.001}, {"ft", 0.3048}, {"feet", 0.3048}};
  return known;
}

std::optional<double> metres_in(std::string_view unit) {
  const auto found = length_units().find(std::string(unit));
  return found == length_units().end() ? std::nullopt : std::optional(found->second);
}

}  // namespace pdeinv::client
