#include "client/formats/trace_file.h"

#include <segyio/segy.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "client/error.h"
#include "common/messages.h"

namespace pdeinv::client {
namespace {

using v1::FileOptions;

constexpr std::size_t kFileHeaderBytes = SEGY_TEXT_HEADER_SIZE + SEGY_BINARY_HEADER_SIZE;

struct SampleFormat {
  int code;
  FileOptions::SampleType type;
  int bytes;
};

constexpr std::array kSampleFormats{
    SampleFormat{SEGY_IBM_FLOAT_4_BYTE, FileOptions::SAMPLE_TYPE_IBM32, 4},
    SampleFormat{SEGY_SIGNED_INTEGER_4_BYTE, FileOptions::SAMPLE_TYPE_INT32, 4},
    SampleFormat{SEGY_SIGNED_SHORT_2_BYTE, FileOptions::SAMPLE_TYPE_INT16, 2},
    SampleFormat{SEGY_IEEE_FLOAT_4_BYTE, FileOptions::SAMPLE_TYPE_FLOAT32, 4},
    SampleFormat{SEGY_SIGNED_CHAR_1_BYTE, FileOptions::SAMPLE_TYPE_INT8, 1}};

const SampleFormat* find_format(int code) {
  const auto* found = std::ranges::find(kSampleFormats, code, &SampleFormat::code);
  return found == kSampleFormats.end() ? nullptr : found;
}

// The unsigned two bytes at a position counted from 1, as the standard counts. segyio can read
// nothing until it is told the layout that these reveal.
int word_at(std::string_view bytes, std::size_t position, bool big_endian) {
  if (position >= bytes.size()) return 0;
  const auto first = static_cast<unsigned char>(bytes[position - 1]);
  const auto second = static_cast<unsigned char>(bytes[position]);
  return big_endian ? 256 * first + second : 256 * second + first;
}

// A negative scalar divides, and zero means one.
double scaled(int value, int scalar) {
  return scalar < 0 ? value / -static_cast<double>(scalar) : value * std::max<double>(scalar, 1);
}

template <typename T>
std::vector<double> widen(const std::vector<char>& bytes) {
  std::vector<T> values(bytes.size() / sizeof(T));
  std::memcpy(values.data(), bytes.data(), bytes.size());
  return {values.begin(), values.end()};
}

}  // namespace

TraceFile::TraceFile(const Path& path, bool is_su, FileOptions options)
    : name_(path.string()),
      options_(std::move(options)),
      file_(nullptr, segy_close),
      is_su_(is_su) {
  if (options_.has_samples() && (options_.samples() < 1 || options_.samples() > 100'000'000))
    fail("read.samples must be a positive count");
  const MappedFile mapped(path);
  is_su ? find_su_layout(mapped.bytes()) : find_segy_layout(mapped.bytes());
  traces_ = static_cast<int>((mapped.bytes().size() - first_trace_) /
                             (SEGY_TRACE_HEADER_SIZE + trace_bytes()));
  file_.reset(segy_open(path.c_str(), "rb"));
  if (!file_ ||
      segy_set_format(file_.get(), format_ | (big_endian_ ? SEGY_MSB : SEGY_LSB)) != SEGY_OK)
    fail("cannot open {}", name_);
}

void TraceFile::find_segy_layout(std::string_view bytes) {
  if (bytes.size() <= kFileHeaderBytes + SEGY_TRACE_HEADER_SIZE) {
    fail("{} is too short for SEG-Y; for Seismic Unix, set read.format to su", name_);
  }
  const auto word = [&](std::size_t position) { return word_at(bytes, position, big_endian_); };
  const int code_if_little = word_at(bytes, SEGY_BIN_FORMAT, false);
  big_endian_ = code_if_little < 1 || code_if_little > 16;
  if (options_.byte_order() != FileOptions::BYTE_ORDER_UNSPECIFIED)
    big_endian_ = options_.byte_order() == FileOptions::BYTE_ORDER_BIG;
  format_ = word(SEGY_BIN_FORMAT);
  if (options_.sample_type() != FileOptions::SAMPLE_TYPE_UNSPECIFIED) {
    const auto* chosen =
        std::ranges::find(kSampleFormats, options_.sample_type(), &SampleFormat::type);
    format_ = chosen == kSampleFormats.end() ? 6 : chosen->code;
  }
  if (find_format(format_) == nullptr) {
    fail(
        "{} has sample format {}, and only 1, 2, 3, 5 and 8 can be read; if its header is wrong, "
        "set read.sample_type",
        name_, format_);
  }
  if (word(SEGY_BIN_MEASUREMENT_SYSTEM) == 2) metres_ = 0.3048;

  // Before revision 1 the count of extended headers was unassigned, so it may be rubbish.
  for (const long extended : {word(SEGY_BIN_EXT_HEADERS), 0}) {
    first_trace_ = static_cast<long>(kFileHeaderBytes) + extended * SEGY_TEXT_HEADER_SIZE;
    const int in_file = word(SEGY_BIN_SAMPLES);
    const int in_trace = word(first_trace_ + SEGY_TR_SAMPLE_COUNT);
    const auto fits = [&](int count) {
      const long size = SEGY_TRACE_HEADER_SIZE + long{count} * find_format(format_)->bytes;
      return count > 0 && std::ssize(bytes) > first_trace_ &&
             (std::ssize(bytes) - first_trace_) % size == 0;
    };
    // If both fit, the trace header is believed only where the next one stands and agrees.
    const long second =
        first_trace_ + SEGY_TRACE_HEADER_SIZE + long{in_trace} * find_format(format_)->bytes;
    const bool confirmed = fits(in_trace) && word(second + SEGY_TR_SAMPLE_COUNT) == in_trace;
    samples_ = fits(in_file) && !confirmed ? in_file : in_trace;
    if (options_.has_samples()) samples_ = options_.samples();
    if (!fits(samples_)) continue;
    if (in_file != in_trace && in_file * long{in_trace} > 0) {
      remarks_.push_back(
          fmt::format("the file header says {} samples and the trace header {}; {} fit the file",
                      in_file, in_trace, samples_));
    }
    choose_interval(word(SEGY_BIN_INTERVAL), word(first_trace_ + SEGY_TR_SAMPLE_INTER));
    return;
  }
  fail(
      "{} is no whole number of traces of {} samples; it may be cut short, or else set "
      "read.samples",
      name_, options_.has_samples() ? options_.samples() : word(SEGY_BIN_SAMPLES));
}

void TraceFile::find_su_layout(std::string_view bytes) {
  format_ = SEGY_IEEE_FLOAT_4_BYTE;
  std::vector<bool> orders;
  for (const bool big : {false, true}) {
    if (options_.byte_order() ==
        (big ? FileOptions::BYTE_ORDER_LITTLE : FileOptions::BYTE_ORDER_BIG))
      continue;
    const int stated = word_at(bytes, SEGY_TR_SAMPLE_COUNT, big);
    const int count = options_.has_samples() ? options_.samples() : stated;
    const std::size_t size = SEGY_TRACE_HEADER_SIZE + std::size_t{4} * count;
    if (count == 0 || bytes.empty() || bytes.size() % size != 0) continue;
    if (word_at(bytes, bytes.size() - size + SEGY_TR_SAMPLE_COUNT, big) != stated) continue;
    orders.push_back(big_endian_ = big);
    samples_ = count;
  }
  if (orders.empty())
    fail(
        "{} is no whole number of Seismic Unix traces; it may be cut short, or else set "
        "read.samples",
        name_);
  if (orders.size() > 1)
    fail("{} can be read in either byte order; set read.byte_order to little or big", name_);
  choose_interval(0, word_at(bytes, SEGY_TR_SAMPLE_INTER, big_endian_));
}

// The field is signed in the older standard and unsigned in the newer, so a value past 32767 counts
// only if no other contradicts it.
void TraceFile::choose_interval(int in_file_header, int in_trace_header) {
  const int low = std::min(in_file_header, in_trace_header);
  const int high = std::max(in_file_header, in_trace_header);
  interval_ = high;
  if (low == 0 || low == high) return;
  interval_ = high > INT16_MAX && low <= INT16_MAX ? low : 0;
  remarks_.push_back(fmt::format(
      "the sample interval is {} in the file header and {} in the trace header{}",
      static_cast<std::int16_t>(in_file_header), static_cast<std::int16_t>(in_trace_header),
      interval_ > 0 ? "; using the positive one" : ""));
}

int TraceFile::trace_bytes() const { return samples_ * find_format(format_)->bytes; }

std::string TraceFile::sample_type() const { return short_name(find_format(format_)->type); }

double TraceFile::seconds_per_sample() const {
  if (options_.sample_interval() > 0) return options_.sample_interval();
  if (options_.has_sample_interval())
    fail("read.sample_interval must be a positive number of seconds");
  if (interval_ == 0)
    fail("{}: {}; set read.sample_interval, in seconds", name_,
         remarks_.empty() ? "no header has a sample interval" : remarks_.back());
  return interval_ * 1e-6;
}

TraceHeader TraceFile::header(int trace) const {
  std::array<char, SEGY_TRACE_HEADER_SIZE> raw{};
  if (segy_traceheader(file_.get(), trace, raw.data(), first_trace_, trace_bytes()) != SEGY_OK)
    fail("cannot read trace {} of {}", trace + 1, name_);
  const auto field = [&](int position) {
    std::int32_t value = 0;
    segy_get_field(raw.data(), position, &value);
    return value;
  };
  const auto coordinate = [&](int position) {
    return options_.has_coordinate_scale()
               ? field(position) * options_.coordinate_scale()
               : scaled(field(position), field(SEGY_TR_SOURCE_GROUP_SCALAR)) * metres_;
  };
  const auto height = [&](int position) {
    return options_.has_elevation_scale()
               ? field(position) * options_.elevation_scale()
               : scaled(field(position), field(SEGY_TR_ELEV_SCALAR)) * metres_;
  };
  const double down = options_.elevation_is_depth() ? 1 : -1;
  const int kind = field(SEGY_TR_TRACE_ID);
  const int units = field(SEGY_TR_COORD_UNITS);
  // Seismic Unix has its own fields from byte 181 on.
  const double delay =
      scaled(field(SEGY_TR_DELAY_REC_TIME), is_su_ ? 1 : field(SEGY_TR_SCALAR_TRACE_HEADER)) / 1000;
  return {
      .record = field(SEGY_TR_FIELD_RECORD),
      .is_live = kind < 2 || kind > 10,
      .is_angular = units >= 2 && units <= 4 && !options_.has_coordinate_scale(),
      .source = {coordinate(SEGY_TR_SOURCE_X), coordinate(SEGY_TR_SOURCE_Y)},
      .receiver = {coordinate(SEGY_TR_GROUP_X), coordinate(SEGY_TR_GROUP_Y)},
      .midpoint = {is_su_ ? 0 : coordinate(SEGY_TR_CDP_X), is_su_ ? 0 : coordinate(SEGY_TR_CDP_Y)},
      .source_z = options_.has_source_z()
                      ? options_.source_z()
                      : height(SEGY_TR_SOURCE_DEPTH) + down * height(SEGY_TR_SOURCE_SURF_ELEV),
      .receiver_z = options_.has_receiver_z() ? options_.receiver_z()
                                              : down * height(SEGY_TR_RECV_GROUP_ELEV) + 0.0,
      .delay = options_.has_delay() ? options_.delay() : delay,
      .interval = field(SEGY_TR_SAMPLE_INTER) & 0xFFFF};
}

std::vector<double> TraceFile::read(int trace) const {
  std::vector<char> bytes(trace_bytes());
  if (segy_readtrace(file_.get(), trace, bytes.data(), first_trace_, trace_bytes()) != SEGY_OK ||
      segy_to_native(format_, samples_, bytes.data()) != SEGY_OK) {
    fail("cannot read trace {} of {}", trace + 1, name_);
  }
  switch (format_) {
    case SEGY_SIGNED_INTEGER_4_BYTE: return widen<std::int32_t>(bytes);
    case SEGY_SIGNED_SHORT_2_BYTE: return widen<std::int16_t>(bytes);
    case SEGY_SIGNED_CHAR_1_BYTE: return widen<std::int8_t>(bytes);
    default: return widen<float>(bytes);
  }
}

}  // namespace pdeinv::client
