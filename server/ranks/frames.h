#pragma once

#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

// A frame is a mark, its length in eight bytes, and its content. Launchers may print before it.
namespace pdeinv::server::frames {

inline constexpr std::string_view kMark = "\x01pdeinv\x02";
inline constexpr std::size_t kHeadBytes = kMark.size() + sizeof(std::uint64_t);

// A worker that cannot go on prints this, the number of a Fault and the reason on one line.
inline constexpr std::string_view kErrorPrefix = "pdeinv-worker failed: ";

inline std::string head(std::uint64_t length) {
  return std::string(kMark).append(reinterpret_cast<const char*>(&length), sizeof(length));
}

// Takes the first frame out of `buffer`, if it is all there.
inline std::optional<std::string> take(std::string& buffer) {
  const std::size_t start = buffer.find(kMark);
  if (start == std::string::npos || buffer.size() - start < kHeadBytes) return std::nullopt;
  std::uint64_t length = 0;
  std::memcpy(&length, buffer.data() + start + kMark.size(), sizeof(length));
  if (buffer.size() - start - kHeadBytes < length) return std::nullopt;
  std::string frame = buffer.substr(start + kHeadBytes, length);
  buffer.erase(0, start + kHeadBytes + length);
  return frame;
}

}  // namespace pdeinv::server::frames
