#include "client/formats/sample_formats.h"

#include <fmt/core.h>

#include <cmath>
#include <set>

#include "client/formats/binary.h"

namespace pdeinv::client {
namespace {

using v1::FileOptions;

// A sign, a power of 16 in excess 64, and a fraction of 24 bits that need not be normalized.
double decode_ibm(const char* sample, bool big_endian) {
  const auto word = decode_exactly<std::uint32_t>(sample, big_endian);
  const double size =
      std::ldexp(word & 0xFFFFFF, 4 * (static_cast<int>(word >> 24 & 0x7F) - 64) - 24);
  return word >> 31 == 1 ? -size : size;
}

// A zero byte, a gain G, a sign and a magnitude of 15 bits, which is multiplied by 2^−G.
double decode_gain_ranged(const char* sample, bool big_endian) {
  const auto word = decode_exactly<std::uint32_t>(sample, big_endian);
  const double size = std::ldexp(word & 0x7FFF, -static_cast<int>(word >> 16 & 0xFF));
  return (word & 0x8000) != 0 ? -size : size;
}

double decode_uint24(const char* sample, bool big_endian) {
  const auto byte = [&](int i) {
    return decode<std::uint8_t>(&sample[big_endian ? i : 2 - i], true);
  };
  return 65536 * byte(0) + 256 * byte(1) + byte(2);
}

double decode_int24(const char* sample, bool big_endian) {
  const double value = decode_uint24(sample, big_endian);
  return value < 0x1p23 ? value : value - 0x1p24;
}

constexpr std::array kSampleFormats{
    SampleFormat{1, FileOptions::SAMPLE_TYPE_IBM32, 4, false, decode_ibm},
    SampleFormat{2, FileOptions::SAMPLE_TYPE_INT32, 4, true, decode<std::int32_t>},
    SampleFormat{3, FileOptions::SAMPLE_TYPE_INT16, 2, true, decode<std::int16_t>},
    SampleFormat{4, FileOptions::SAMPLE_TYPE_GAIN_RANGED, 4, true, decode_gain_ranged},
    SampleFormat{5, FileOptions::SAMPLE_TYPE_FLOAT32, 4, false, decode<float>},
    SampleFormat{6, FileOptions::SAMPLE_TYPE_FLOAT64, 8, false, decode<double>},
    SampleFormat{7, FileOptions::SAMPLE_TYPE_INT24, 3, true, decode_int24},
    SampleFormat{8, FileOptions::SAMPLE_TYPE_INT8, 1, true, decode<std::int8_t>},
    SampleFormat{9, FileOptions::SAMPLE_TYPE_INT64, 8, true, decode<std::int64_t>},
    SampleFormat{10, FileOptions::SAMPLE_TYPE_UINT32, 4, true, decode<std::uint32_t>},
    SampleFormat{11, FileOptions::SAMPLE_TYPE_UINT16, 2, true, decode<std::uint16_t>},
    SampleFormat{12, FileOptions::SAMPLE_TYPE_UINT64, 8, true, decode<std::uint64_t>},
    SampleFormat{15, FileOptions::SAMPLE_TYPE_UINT24, 3, true, decode_uint24},
    SampleFormat{16, FileOptions::SAMPLE_TYPE_UINT8, 1, true, decode<std::uint8_t>}};

}  // namespace

const SampleFormat* find_sample_format(int code) {
  const auto* found = std::ranges::find(kSampleFormats, code, &SampleFormat::code);
  return found == kSampleFormats.end() ? nullptr : found;
}

const SampleFormat* find_sample_format(FileOptions::SampleType type) {
  const auto* found = std::ranges::find(kSampleFormats, type, &SampleFormat::type);
  return found == kSampleFormats.end() ? nullptr : found;
}

// The fraction of an IBM float hardly ever starts with a zero hexadecimal digit. In IEEE floats
// that span a few powers of four, those four bits are zero about one time in twelve.
std::optional<std::string> doubt_float_format(const SampleFormat& stated,
                                              std::span<const std::uint32_t> samples) {
  std::set<std::uint32_t> distinct;
  std::set<std::uint32_t> exponents;
  for (const std::uint32_t word : samples) {
    // Writers differ in how they store zero, and what underflows.
    if ((word & 0x7F000000) == 0 || (word & 0xFFFFFF) == 0) continue;
    distinct.insert(word);
    exponents.insert(word >> 24 & 0x7F);
  }
  const auto unnormalized =
      std::ranges::count_if(distinct, [](std::uint32_t word) { return (word & 0xF00000) == 0; });
  if (stated.type == FileOptions::SAMPLE_TYPE_IBM32 && distinct.size() >= 16 &&
      100 * unnormalized > std::ssize(distinct)) {
    return fmt::format(
        "its header says IBM floats, but {}% of the samples are not normalized, as if they were "
        "IEEE floats; set read.sample_type to float32, or to ibm32 if the header is right",
        100 * unnormalized / std::ssize(distinct));
  }
  if (stated.type == FileOptions::SAMPLE_TYPE_FLOAT32 && distinct.size() >= 200 &&
      exponents.size() >= 3 && unnormalized == 0) {
    return "it should hold IEEE floats, but every sample has the bits of an IBM float; set "
           "read.sample_type to ibm32, or to float32 if IEEE is right";
  }
  return std::nullopt;
}

}  // namespace pdeinv::client
