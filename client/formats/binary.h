#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <string>
#include <string_view>

namespace pdeinv::client {

static_assert(std::endian::native == std::endian::little, "the API's arrays are little-endian");

// The number of type T at `bytes`.
template <typename T>
T decode_exactly(const char* bytes, bool big_endian) {
  std::array<char, sizeof(T)> raw{};
  std::memcpy(raw.data(), bytes, sizeof(T));
  if (big_endian) std::reverse(raw.begin(), raw.end());
  return std::bit_cast<T>(raw);
}

template <typename T>
double decode(const char* bytes, bool big_endian) {
  return static_cast<double>(decode_exactly<T>(bytes, big_endian));
}

// The fields of a header, by their positions counted from 1 as the SEG-Y standard counts them.
struct HeaderBytes {
  // Zero beyond the end.
  template <typename T>
  T get(std::size_t position) const {
    if (position - 1 + sizeof(T) > bytes.size()) return 0;
    return decode_exactly<T>(&bytes[position - 1], big_endian);
  }

  // The header that starts so many bytes further on.
  HeaderBytes from(std::size_t offset) const {
    return {bytes.substr(std::min(offset, bytes.size())), big_endian};
  }

  std::string_view bytes;
  bool big_endian = true;
};

template <typename T>
void append_big_endian(std::string& bytes, T value) {
  const auto raw = std::bit_cast<std::array<char, sizeof(T)>>(value);
  bytes.append(raw.rbegin(), raw.rend());
}

}  // namespace pdeinv::client
