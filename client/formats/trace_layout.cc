#include "client/formats/trace_layout.h"

#include <segyio/segy.h>

#include <cmath>

#include "client/error.h"
#include "client/formats/binary.h"

namespace pdeinv::client {
namespace {

using std::int16_t;
using std::uint16_t;
using v1::FileOptions;

constexpr std::size_t kFileHeaderBytes = SEGY_TEXT_HEADER_SIZE + SEGY_BINARY_HEADER_SIZE;

// The major number has the first byte, but little-endian writers often swap it with the second.
int revision_of(const HeaderBytes& file) {
  const int first = file.get<std::uint8_t>(SEGY_BIN_SEGY_REVISION);
  const int major = first > 0 ? first : file.get<std::uint8_t>(SEGY_BIN_SEGY_REVISION + 1);
  return major <= 2 ? major : 0;
}

// Where the textual header with the stanza ((SEG: EndText)) ends; zero if there is none.
std::size_t end_of_text(std::string_view bytes) {
  constexpr std::size_t kMostHeaders = INT16_MAX;
  for (std::size_t i = 0, at = kFileHeaderBytes; i < kMostHeaders && at < bytes.size();
       ++i, at += SEGY_TEXT_HEADER_SIZE) {
    // The letters' case is in bit 5 in ASCII, and in bit 6 in EBCDIC.
    std::string text(bytes.substr(at, SEGY_TEXT_HEADER_SIZE));
    for (char& c : text) c = static_cast<char>((c & 0x80) != 0 ? c | 0x40 : c | 0x20);
    if (text.find("endtext))") != std::string::npos ||
        text.find("\xC5\xD5\xC4\xE3\xC5\xE7\xE3}}") != std::string::npos) {
      return at + SEGY_TEXT_HEADER_SIZE;
    }
  }
  return 0;
}

// The most trustworthy first. Before revision 1 the count of extended headers may be rubbish.
std::vector<std::size_t> possible_starts(const HeaderBytes& file, int revision) {
  const int extended = file.get<int16_t>(SEGY_BIN_EXT_HEADERS);
  std::vector<std::size_t> starts{
      revision == 2 ? file.get<std::uint64_t>(kFirstTraceOffset) : 0,
      extended == -1 ? end_of_text(file.bytes) : 0,
      extended > 0 ? kFileHeaderBytes + std::size_t{SEGY_TEXT_HEADER_SIZE} * extended : 0,
      kFileHeaderBytes};
  std::erase_if(starts, [&](std::size_t start) {
    return start < kFileHeaderBytes || start >= file.bytes.size();
  });
  return starts;
}

// Revision 2.0 counts them in four bytes and 2.1 in two. That is the most that a trace may have,
// and the first of them says how many it does have.
std::size_t count_extra_headers(const HeaderBytes& file, const TraceLayout& layout) {
  constexpr int kOwnCount = 157;
  if (layout.revision < 2) return 0;
  const bool is_2_0 = file.get<std::uint8_t>(SEGY_BIN_SEGY_REVISION + 1) != 1;
  const auto wide = file.get<std::uint32_t>(kExtraTraceHeaders);
  const std::size_t most =
      is_2_0 && wide <= UINT16_MAX ? wide : file.get<uint16_t>(kExtraTraceHeaders);
  const std::size_t own =
      file.from(layout.first_trace + kTraceHeaderBytes).get<uint16_t>(kOwnCount);
  return own > 0 ? std::min(own, most) : most;
}

// Zero unless whole traces fill the file, up to any trailer.
std::size_t count_traces(const HeaderBytes& file, const TraceLayout& layout) {
  if (layout.samples == 0) return 0;
  std::size_t room = file.bytes.size() - layout.first_trace;
  const std::int32_t trailers = layout.revision == 2 ? file.get<std::int32_t>(kTrailerCount) : 0;
  if (trailers > 0) room -= std::min(room, std::size_t{SEGY_TEXT_HEADER_SIZE} * trailers);
  if (trailers < 0) {  // Their number is not known, but that of the traces may be.
    const auto stated = file.get<std::uint64_t>(kTraceCount);
    if (stated > 0 && stated <= room / layout.trace_bytes()) return stated;
  }
  return room % layout.trace_bytes() == 0 ? room / layout.trace_bytes() : 0;
}

// The field is signed in the older standard and unsigned in the newer, so a value past 32767 counts
// only if no other contradicts it.
void choose_interval(int in_file_header, int in_trace_header, TraceLayout& layout) {
  const int low = std::min(in_file_header, in_trace_header);
  const int high = std::max(in_file_header, in_trace_header);
  layout.interval = high;
  if (low == 0 || low == high) return;
  layout.interval = high > INT16_MAX && low <= INT16_MAX ? low : 0;
  layout.interval_conflict =
      fmt::format("the sample interval is {} in the file header and {} in the trace header{}",
                  static_cast<int16_t>(in_file_header), static_cast<int16_t>(in_trace_header),
                  layout.interval > 0 ? "; using the positive one" : "");
  layout.remarks.push_back(layout.interval_conflict);
}

void read_interval(const HeaderBytes& file, TraceLayout& layout) {
  const double exact = layout.revision == 2 ? file.get<double>(kExactInterval) : 0;
  if (exact > 1e-9 && exact < 1e15) {
    layout.interval = exact;
    return;
  }
  choose_interval(file.get<uint16_t>(SEGY_BIN_INTERVAL),
                  file.from(layout.first_trace).get<uint16_t>(SEGY_TR_SAMPLE_INTER), layout);
}

// Sets the counts of samples and traces; the latter to zero if no count of samples fits.
void choose_samples(const HeaderBytes& file, const FileOptions& options, TraceLayout& layout) {
  const auto fits = [&](std::size_t count) {
    layout.samples = count;
    return (layout.traces = count_traces(file, layout)) > 0;
  };
  if (options.has_samples()) {
    fits(options.samples());
    return;
  }
  const std::int32_t long_count =
      layout.revision == 2 ? file.get<std::int32_t>(kLongSampleCount) : 0;
  if (long_count > 0 && fits(long_count)) return;
  const HeaderBytes first = file.from(layout.first_trace);
  const std::size_t in_file = file.get<uint16_t>(SEGY_BIN_SAMPLES);
  const std::size_t in_trace = first.get<uint16_t>(SEGY_TR_SAMPLE_COUNT);
  // If both fit, the trace header is believed only where the next one stands and agrees.
  const bool is_confirmed =
      fits(in_trace) &&
      first.from(layout.trace_bytes()).get<uint16_t>(SEGY_TR_SAMPLE_COUNT) == in_trace;
  if (!is_confirmed && !fits(in_file) && !fits(in_trace)) return;
  if (in_file != in_trace && in_file * in_trace > 0) {
    layout.remarks.push_back(
        fmt::format("the file header says {} samples and the trace header {}; {} fit the file",
                    in_file, in_trace, layout.samples));
  }
}

// Whether the traces' own counts of samples differ, and lead from one to the next up to the end.
bool has_traces_of_many_lengths(const HeaderBytes& file, TraceLayout layout) {
  const auto count_at = [&](std::size_t at) {
    return file.from(at).get<uint16_t>(SEGY_TR_SAMPLE_COUNT);
  };
  bool differ = false;
  std::size_t at = layout.first_trace;
  for (; (layout.samples = count_at(at)) > 0; at += layout.trace_bytes())
    differ = differ || layout.samples != count_at(layout.first_trace);
  return differ && at == file.bytes.size();
}

void refuse_many_lengths(const HeaderBytes& file, const TraceLayout& layout,
                         const std::string& name) {
  if (has_traces_of_many_lengths(file, layout))
    fail("{} has traces of differing lengths; pad or cut them to one length", name);
}

}  // namespace

TraceLayout find_segy_layout(std::string_view bytes, const std::string& name,
                             const FileOptions& options) {
  if (bytes.size() <= kFileHeaderBytes + kTraceHeaderBytes)
    fail("{} is too short for SEG-Y; for Seismic Unix, set read.format to su", name);
  const int code_if_little = HeaderBytes{bytes, false}.get<uint16_t>(SEGY_BIN_FORMAT);
  HeaderBytes file{bytes, code_if_little < 1 || code_if_little > 16};
  if (options.byte_order() != FileOptions::BYTE_ORDER_UNSPECIFIED)
    file.big_endian = options.byte_order() == FileOptions::BYTE_ORDER_BIG;
  const int code = file.get<uint16_t>(SEGY_BIN_FORMAT);
  const SampleFormat* chosen = find_sample_format(options.sample_type());
  TraceLayout layout{.big_endian = file.big_endian,
                     .revision = revision_of(file),
                     .format = chosen != nullptr ? chosen : find_sample_format(code),
                     .metres = file.get<uint16_t>(SEGY_BIN_MEASUREMENT_SYSTEM) == 2 ? 0.3048 : 1};
  const auto mark = HeaderBytes{bytes, true}.get<std::uint32_t>(kByteOrderMark);
  if (mark == 0x02010403) fail("{} has its bytes swapped in pairs; save it as big-endian", name);
  if (layout.format == nullptr) {
    fail("{} has sample format {}, which SEG-Y does not define; set read.sample_type", name, code);
  }
  for (const std::size_t start : possible_starts(file, layout.revision)) {
    layout.first_trace = start;
    layout.extra_headers = count_extra_headers(file, layout);
    refuse_many_lengths(file, layout, name);
    choose_samples(file, options, layout);
    if (layout.traces == 0) continue;
    read_interval(file, layout);
    return layout;
  }
  fail(
      "{} is no whole number of traces of {} samples; it may be cut short, or else set "
      "read.samples",
      name, options.has_samples() ? options.samples() : file.get<uint16_t>(SEGY_BIN_SAMPLES));
}

TraceLayout find_su_layout(std::string_view bytes, const std::string& name,
                           const FileOptions& options) {
  const SampleFormat* chosen = find_sample_format(options.sample_type());
  std::vector<TraceLayout> found;
  for (const bool big : {false, true}) {
    if (options.byte_order() ==
        (big ? FileOptions::BYTE_ORDER_LITTLE : FileOptions::BYTE_ORDER_BIG))
      continue;
    const HeaderBytes file{bytes, big};
    const int stated = file.get<uint16_t>(SEGY_TR_SAMPLE_COUNT);
    TraceLayout layout{
        .is_su = true,
        .big_endian = big,
        .format = chosen != nullptr ? chosen : find_sample_format(FileOptions::SAMPLE_TYPE_FLOAT32),
        .samples = static_cast<std::size_t>(options.has_samples() ? options.samples() : stated)};
    refuse_many_lengths(file, layout, name);
    layout.traces = count_traces(file, layout);
    if (layout.traces == 0 ||
        file.from(bytes.size() - layout.trace_bytes()).get<uint16_t>(SEGY_TR_SAMPLE_COUNT) !=
            stated)
      continue;
    layout.interval = file.get<uint16_t>(SEGY_TR_SAMPLE_INTER);
    found.push_back(layout);
  }
  if (found.empty()) {
    fail(
        "{} is no whole number of Seismic Unix traces; it may be cut short, or else set "
        "read.samples",
        name);
  }
  if (found.size() > 1)
    fail("{} can be read in either byte order; set read.byte_order to little or big", name);
  return found.front();
}

// A raw model can pass for traces by chance, so the first header must also be mostly zeros, as
// real ones are, and must not repeat itself as a row of equal floats does.
FileOptions::Format recognize_traces(std::string_view bytes) {
  const auto is_laid_out = [&](const auto& find_layout) {
    try {
      const std::string_view header =
          bytes.substr(find_layout(bytes, "", {}).first_trace, kTraceHeaderBytes);
      return 3 * std::ranges::count(header, 0) > 2 * std::ssize(header) &&
             header.substr(112, 8) != header.substr(120, 8);
    } catch (const std::runtime_error&) {
      return false;
    }
  };
  if (is_laid_out(find_segy_layout)) return FileOptions::FORMAT_SEGY;
  return is_laid_out(find_su_layout) ? FileOptions::FORMAT_SU : FileOptions::FORMAT_UNSPECIFIED;
}

}  // namespace pdeinv::client
