#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <string>

namespace pdeinv::client {

static_assert(std::endian::native == std::endian::little, "the API's arrays are little-endian");

// The number of type T at `bytes`.
template <typename T>
double decode(const char* bytes, bool big_endian) {
  std::array<char, sizeof(T)> raw{};
  std::memcpy(raw.data(), bytes, sizeof(T));
  if (big_endian) std::reverse(raw.begin(), raw.end());
  return static_cast<double>(std::bit_cast<T>(raw));
}

template <typename T>
void append_big_endian(std::string& bytes, T value) {
  const auto raw = std::bit_cast<std::array<char, sizeof(T)>>(value);
  bytes.append(raw.rbegin(), raw.rend());
}

}  // namespace pdeinv::client
