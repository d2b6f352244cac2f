#pragma once

#include <complex>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

// Each gives nothing unless the whole text is a number.
namespace pdeinv::client {

// With a decimal point. Also "nan" and "inf" as C and YAML spell them, Fortran's "1D3" and the
// typographic minus sign.
std::optional<double> parse_real(std::string_view text);

// Also "1e3" and "50.0".
std::optional<std::int64_t> parse_integer(std::string_view text);

// Such as "1.5-2j", "(1+2j)" or "3i". A real number is not taken.
std::optional<std::complex<double>> parse_complex(std::string_view text);

// The metres in each unit of length, such as "mm" or "ft", by its name in lower case; 1 for none.
const std::map<std::string, double>& length_units();
std::optional<double> metres_in(std::string_view unit);

}  // namespace pdeinv::client
