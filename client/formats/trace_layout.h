#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "client/formats/sample_formats.h"

namespace pdeinv::client {

inline constexpr std::size_t kTraceHeaderBytes = 240;

// The fields that revision 2 adds to the binary header, which segyio does not know.
enum Revision2Field {
  kLongSampleCount = 3269,
  kExactInterval = 3273,
  kByteOrderMark = 3297,
  kExtraTraceHeaders = 3507,
  kTraceCount = 3513,
  kFirstTraceOffset = 3521,
  kTrailerCount = 3529,
};

// Where the traces of a SEG-Y or Seismic Unix file stand, and how they are stored.
struct TraceLayout {
  std::size_t header_bytes() const { return kTraceHeaderBytes * (1 + extra_headers); }
  std::size_t trace_bytes() const { return header_bytes() + samples * format->bytes; }

  bool is_su = false;
  bool big_endian = true;
  int revision =
      0;  // Of the SEG-Y standard. Each assigns bytes that may be rubbish in earlier ones.
  const SampleFormat* format = nullptr;
  std::size_t first_trace = 0;
  std::size_t extra_headers = 0;  // Between each trace's header and its samples.
  std::size_t samples = 0;
  std::size_t traces = 0;
  // As written: microseconds, for a time series. Zero if no header has one, or if they contradict
  // each other.
  double interval = 0;
  std::string interval_conflict;  // Says how they do.
  double metres = 1;              // Per unit of length.
  std::vector<std::string> remarks;
};

// Each throws, naming the option that would settle what the file leaves open.
TraceLayout find_segy_layout(std::string_view bytes, const std::string& name,
                             const v1::FileOptions& options);
TraceLayout find_su_layout(std::string_view bytes, const std::string& name,
                           const v1::FileOptions& options);

// The format of a file whose headers agree with its size; otherwise FORMAT_UNSPECIFIED.
v1::FileOptions::Format recognize_traces(std::string_view bytes);

}  // namespace pdeinv::client
