#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "pdeinv/v1/job.pb.h"

namespace pdeinv::client {

// One of the ways in which SEG-Y stores a sample.
struct SampleFormat {
  int code;  // In bytes 3225 and 3226 of a file.
  v1::FileOptions::SampleType type;
  int bytes;
  bool is_integer;
  double (*decode)(const char* sample, bool big_endian);
};

// Null if there is no such format.
const SampleFormat* find_sample_format(int code);
const SampleFormat* find_sample_format(v1::FileOptions::SampleType type);

// A warning, if samples that are said to be IBM floats look like IEEE floats, or the reverse.
std::optional<std::string> doubt_float_format(const SampleFormat& stated,
                                              std::span<const std::uint32_t> samples);

}  // namespace pdeinv::client
