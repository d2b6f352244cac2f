#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace pdeinv {

// `text` made safe for a terminal: control characters, direction overrides and bytes that are not
// UTF-8 become visible escapes.
std::string printable(std::string_view text);

// printable(text) in single quotes, cut short if it is long.
std::string in_quotes(std::string_view text);

bool is_utf8(std::string_view text);

// A text file's bytes as UTF-8 with "\n" line ends. Takes UTF-8, UTF-16 and UTF-32, with or
// without a byte-order mark, and reads what is none of these as Windows-1252. Throws, naming the
// file, if it is not text.
std::string decode_text(std::string_view bytes, const std::string& name);

std::string lower_case(std::string_view text);

std::string_view trim(std::string_view text);

// Such as "1.5 GiB".
std::string format_bytes(double bytes);

// Such as "7.5 Hz" or "50 MHz".
std::string format_hertz(double hertz);

// A share, such as "4.2%" or "37%".
std::string format_percent(double share);

// Such as "[51, 201]".
std::string format_shape(std::span<const std::int64_t> shape);

// The bytes of a contiguous range.
template <typename Range>
std::string_view bytes_view(const Range& range) {
  return {reinterpret_cast<const char*>(range.data()), range.size() * sizeof(*range.data())};
}

}  // namespace pdeinv
