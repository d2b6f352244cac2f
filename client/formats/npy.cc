#include "client/formats/npy.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "client/error.h"
#include "client/formats/binary.h"
#include "client/formats/numbers.h"

namespace pdeinv::client {
namespace {

constexpr std::string_view kMagic = "\x93NUMPY";

using Decode = double (*)(const char* bytes, bool big_endian);

double decode_half(const char* bytes, bool big_endian) {
  const auto bits = static_cast<int>(decode<std::uint16_t>(bytes, big_endian));
  const int exponent = (bits >> 10) & 31;
  const int fraction = bits & 1023;
  double size = std::ldexp(exponent == 0 ? 2 * fraction : fraction + 1024, exponent - 25);
  if (exponent == 31) size = fraction == 0 ? INFINITY : NAN;
  return (bits >> 15) == 0 ? size : -size;
}

struct NumberType {
  Decode decode;
  std::size_t bytes;  // Of one real number.
};

NumberType number_type(std::string_view descr) {
  static const std::map<std::string_view, NumberType> types{
      {"b1", {decode<std::uint8_t>, 1}},  {"u1", {decode<std::uint8_t>, 1}},
      {"u2", {decode<std::uint16_t>, 2}}, {"u4", {decode<std::uint32_t>, 4}},
      {"u8", {decode<std::uint64_t>, 8}}, {"i1", {decode<std::int8_t>, 1}},
      {"i2", {decode<std::int16_t>, 2}},  {"i4", {decode<std::int32_t>, 4}},
      {"i8", {decode<std::int64_t>, 8}},  {"f2", {decode_half, 2}},
      {"f4", {decode<float>, 4}},         {"f8", {decode<double>, 8}},
      {"c8", {decode<float>, 4}},         {"c16", {decode<double>, 8}}};
  const auto found = descr.empty() ? types.end() : types.find(descr.substr(1));
  if (found == types.end()) {
    fail("has the dtype {}; save it as float64 or complex128", in_quotes(descr));
  }
  return found->second;
}

// The header is a Python dictionary. Gives a key's value, without its quotes or parentheses.
std::string_view header_value(std::string_view header, const std::string& key) {
  std::size_t at = std::min(header.find("'" + key + "'"), header.find('"' + key + '"'));
  if (at != std::string_view::npos) at = header.find_first_not_of(": ", at + key.size() + 2);
  if (at == std::string_view::npos) fail("has no '{}' in its header; save it with numpy.save", key);
  if (header[at] == '[') fail("is a structured array; save a plain array of numbers");
  if (std::string_view("'\"(").find(header[at]) == std::string_view::npos) {
    return header.substr(at, header.find_first_of(", }", at) - at);
  }
  return header.substr(at + 1, header.find_first_of("'\")", at + 1) - at - 1);
}

std::vector<std::int64_t> parse_shape(std::string_view text) {
  std::vector<std::int64_t> shape;
  while (!trim(text).empty()) {
    const std::size_t end = std::min(text.find(','), text.size());
    std::string_view digits = trim(text.substr(0, end));
    if (digits.ends_with('L')) digits.remove_suffix(1);  // As Python 2 wrote it.
    const std::optional<std::int64_t> extent = parse_integer(digits);
    if (!extent || *extent < 0) fail("has a damaged shape in its header");
    shape.push_back(*extent);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return shape;
}

// Where the element with this offset in column-major order lies in row-major order.
std::size_t row_major_offset(const std::vector<std::int64_t>& shape, std::size_t offset) {
  std::size_t result = 0;
  for (const std::int64_t extent : shape) {
    result = result * extent + offset % extent;
    offset /= extent;
  }
  return result;
}

NdArray parse_npy(std::string_view bytes) {
  if (bytes.starts_with("PK")) fail("is an .npz archive; save the one array with numpy.save");
  if (!bytes.starts_with(kMagic) || bytes.size() < 12) fail("is not a .npy file");
  const bool long_header = bytes[6] > 1;
  const auto length = static_cast<std::size_t>(
      (long_header ? decode<std::uint32_t> : decode<std::uint16_t>)(&bytes[8], false));
  bytes.remove_prefix(long_header ? 12 : 10);
  if (length > bytes.size()) fail("is cut short in its header; copy or save it again");
  const std::string_view header = bytes.substr(0, length);
  bytes.remove_prefix(length);

  const std::string_view descr = header_value(header, "descr");
  const NumberType type = number_type(descr);
  const bool fortran_order = header_value(header, "fortran_order") == "True";
  NdArray array{.shape = parse_shape(header_value(header, "shape")), .is_complex = descr[1] == 'c'};
  const std::size_t parts = array.is_complex ? 2 : 1;
  auto expected = static_cast<double>(parts * type.bytes);
  for (const std::int64_t extent : array.shape) expected *= static_cast<double>(extent);
  if (expected != static_cast<double>(bytes.size())) {
    fail("has {} bytes of data, but its shape {} needs {:.0f}; copy or save it again", bytes.size(),
         format_shape(array.shape), expected);
  }
  array.numbers.resize(bytes.size() / type.bytes);
  for (std::size_t i = 0; i < array.numbers.size(); ++i) {
    const std::size_t at =
        fortran_order ? parts * row_major_offset(array.shape, i / parts) + i % parts : i;
    array.numbers[at] = type.decode(&bytes[i * type.bytes], descr[0] == '>');
  }
  return array;
}

}  // namespace

NdArray read_npy(const Path& path) {
  const MappedFile file(path);
  try {
    return parse_npy(file.bytes());
  } catch (const std::runtime_error& error) {
    fail("{} {}", path.string(), error.what());
  }
}

void write_npy(const Path& path, const NdArray& array) {
  std::string header = fmt::format("{{'descr': '{}', 'fortran_order': False, 'shape': ({}{}), }}",
                                   array.is_complex ? "<c16" : "<f8", fmt::join(array.shape, ", "),
                                   array.shape.size() == 1 ? "," : "");
  header.append(63 - (header.size() + 10) % 64, ' ') += '\n';  // Data start on 64 bytes.
  const std::array<std::uint16_t, 2> version_and_length{1,
                                                        static_cast<std::uint16_t>(header.size())};
  AtomicFile file(path.parent_path());
  for (const std::string_view part : {kMagic, bytes_view(version_and_length),
                                      std::string_view(header), bytes_view(array.numbers)}) {
    file.write(part);
  }
  file.commit(path);
}

}  // namespace pdeinv::client
