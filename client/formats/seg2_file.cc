#include "client/formats/seg2_file.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <sstream>

#include "client/error.h"
#include "client/formats/binary.h"
#include "client/formats/numbers.h"

namespace pdeinv::client {
namespace {

constexpr std::uint16_t kFileBlockId = 0x3a55;
constexpr std::uint16_t kTraceBlockId = 0x4422;
constexpr std::size_t kFixedBlockBytes = 32;  // Of either block. Its pointers or strings follow.

// By their codes, from 1. The third packs four samples into ten bytes.
constexpr std::array kSeg2SampleTypes{"int16", "int32", "20-bit floats", "float32", "float64"};
constexpr std::array<std::size_t, 5> kBytesOfFourSamples{8, 16, 10, 16, 32};
constexpr int kPackedFormat = 3;

std::size_t data_bytes(int format, std::size_t samples) {
  const std::size_t stored = format == kPackedFormat ? (samples + 3) / 4 * 4 : samples;
  return stored * kBytesOfFourSamples[format - 1] / 4;
}

// A group has a word of four exponents, with the first sample's lowest, and then four mantissas in
// one's complement.
double decode_packed(const char* data, std::size_t sample, bool big_endian) {
  const char* group = data + sample / 4 * 10;
  const int exponent =
      (decode_exactly<std::uint16_t>(group, big_endian) >> (4 * (sample % 4))) & 15;
  const int mantissa = decode_exactly<std::int16_t>(group + 2 + 2 * (sample % 4), big_endian);
  return std::ldexp(mantissa < 0 ? mantissa + 1 : mantissa, exponent);
}

// The strings of a block: each has its length in two bytes, then a keyword and its value.
class Keywords {
 public:
  Keywords(HeaderBytes block, std::string place) : place_(std::move(place)) {
    for (std::size_t length = 0; (length = block.get<std::uint16_t>(1)) >= 2;
         block = block.from(length)) {
      const std::string_view entry = block.bytes.substr(2, length - 2);
      const std::string_view text = trim(entry.substr(0, entry.find('\0')));
      const std::size_t gap = std::min(text.find_first_of(" \t"), text.size());
      values_.try_emplace(lower_case(text.substr(0, gap)), trim(text.substr(gap)));
    }
  }

  // In lower case; empty if it is not there.
  std::string word(const std::string& keyword) const {
    const auto found = values_.find(lower_case(keyword));
    return found == values_.end() ? "" : lower_case(found->second);
  }

  // Some instruments write decimal commas.
  std::vector<double> numbers(const std::string& keyword) const {
    std::vector<double> all;
    std::istringstream words(word(keyword));
    for (std::string text; words >> text;) {
      std::ranges::replace(text, ',', '.');
      const std::optional<double> value = parse_real(text);
      if (!value || !std::isfinite(*value))
        fail("{} has the {} {}, which is no number", place_, keyword, in_quotes(word(keyword)));
      all.push_back(*value);
    }
    return all;
  }

  double number(const std::string& keyword, double otherwise) const {
    const std::vector<double> all = numbers(keyword);
    return all.empty() ? otherwise : all.front();
  }

 private:
  std::string place_;
  std::map<std::string, std::string> values_;
};

TraceHeader::Kind kind_of_type(const std::string& type) {
  if (type.starts_with("dead")) return TraceHeader::Kind::kDead;
  const bool is_auxiliary = type.starts_with("test") || type.starts_with("uphole");
  return is_auxiliary ? TraceHeader::Kind::kAuxiliary : TraceHeader::Kind::kLive;
}

v1::Component component_of_sensor(const std::string& sensor) {
  if (sensor.starts_with("vertical_geophone")) return v1::COMPONENT_Z;
  if (sensor.starts_with("sh_horizontal")) return v1::COMPONENT_Y;
  if (sensor.starts_with("sv_horizontal")) return v1::COMPONENT_X;
  return sensor.starts_with("hydrophone") ? v1::COMPONENT_PRESSURE : v1::COMPONENT_UNSPECIFIED;
}

double metres_of_units(const std::string& units) {
  if (units.starts_with("feet") || units.starts_with("foot")) return 0.3048;
  if (units.starts_with("inch")) return 0.0254;
  return units.starts_with("centimet") ? 0.01 : 1;
}

}  // namespace

bool is_seg2(std::string_view bytes) {
  using namespace std::string_view_literals;
  constexpr std::size_t kTerminatorSizeByte = 8;
  return (bytes.starts_with("\x55\x3A\x01\x00"sv) || bytes.starts_with("\x3A\x55\x00\x01"sv)) &&
         (bytes.size() <= kTerminatorSizeByte ||
          static_cast<unsigned char>(bytes[kTerminatorSizeByte]) <= 2);
}

Seg2File::Seg2File(const Path& path, v1::FileOptions given)
    : RecordFile(path, std::move(given)), file_(path) {
  big_endian_ = HeaderBytes{file_.bytes(), true}.get<std::uint16_t>(1) == kFileBlockId;
  const HeaderBytes block{file_.bytes(), big_endian_};
  if (block.get<std::uint16_t>(1) != kFileBlockId)
    fail("{} is not SEG-2, which starts with the bytes 55 3a", name());
  const std::size_t pointer_bytes = block.get<std::uint16_t>(5);
  const std::size_t count = block.get<std::uint16_t>(7);
  if (file_.bytes().size() < kFixedBlockBytes + 4 * count)
    fail("{} is cut short, within its list of traces; copy it again", name());
  if (count == 0 || 4 * count > pointer_bytes)
    fail("{} is a damaged SEG-2 file: it lists {} traces in {} bytes", name(), count,
         pointer_bytes);
  const auto start_of = [&](std::size_t trace) {
    return block.get<std::uint32_t>(1 + kFixedBlockBytes + 4 * trace);
  };
  const HeaderBytes before_traces{file_.bytes().substr(0, start_of(0)), big_endian_};
  const double metres = metres_of_units(
      Keywords(before_traces.from(kFixedBlockBytes + pointer_bytes), name()).word("UNITS"));
  for (std::size_t i = 0; i < count; ++i)
    traces_.push_back(read_descriptor(static_cast<int>(i), start_of(i), metres));
  agree_on_sampling();
}

Seg2File::Trace Seg2File::read_descriptor(int index, std::size_t start, double metres) {
  const std::string place = fmt::format("{}: trace {}", name(), index + 1);
  const HeaderBytes block = HeaderBytes{file_.bytes(), big_endian_}.from(start);
  const auto require = [&](std::size_t bytes) {
    if (block.bytes.size() < bytes)
      fail("{} is cut short, at trace {}; copy it again", name(), index + 1);
  };
  require(kFixedBlockBytes);
  const std::size_t block_bytes = block.get<std::uint16_t>(3);
  const std::size_t samples = block.get<std::uint32_t>(9);
  const int format = block.get<std::uint8_t>(13);
  if (block.get<std::uint16_t>(1) != kTraceBlockId || block_bytes < kFixedBlockBytes ||
      samples > INT32_MAX)
    fail("{} is damaged: no descriptor stands where the file points", place);
  if (format < 1 || format > std::ssize(kSeg2SampleTypes))
    fail("{} has the sample format {}, and SEG-2 has 1 to 5", place, format);
  require(block_bytes + data_bytes(format, samples));

  const Keywords keys(
      HeaderBytes{block.bytes.substr(0, block_bytes), big_endian_}.from(kFixedBlockBytes), place);
  const double across = options().has_coordinate_scale() ? options().coordinate_scale() : metres;
  const double down = (options().has_elevation_scale() ? options().elevation_scale() : metres) *
                      (options().elevation_is_depth() ? 1 : -1);
  // A location is a distance along the line, or else east, north and perhaps the elevation.
  const auto locate = [&](const char* keyword, std::array<double, 2>& point, double& z) {
    std::vector<double> numbers =
        options().ignore_positions() ? std::vector<double>() : keys.numbers(keyword);
    numbers.resize(3);
    point = {across * numbers[0], across * numbers[1]};
    z = numbers[2] == 0 ? 0 : down * numbers[2];
    if (!std::isfinite(point[0] + point[1])) fail("{} has a position that is not finite", place);
  };
  Trace trace{.header = {.channel = static_cast<int>(
                             std::clamp(keys.number("CHANNEL_NUMBER", index + 1), 0.0, 1e9)),
                         .kind = kind_of_type(keys.word("TRACE_TYPE")),
                         .component = component_of_sensor(keys.word("RECEIVER")),
                         .delay = options().has_delay() ? 0 : keys.number("DELAY", 0)},
              .interval = options().has_sample_interval()
                              ? 0
                              : std::max(0.0, keys.number("SAMPLE_INTERVAL", 0)),
              .descaling = keys.number("DESCALING_FACTOR", 1),
              .format = format,
              .samples = static_cast<int>(samples),
              .data = block.bytes.substr(block_bytes)};
  locate("SOURCE_LOCATION", trace.header.source, trace.header.source_z);
  locate("RECEIVER_LOCATION", trace.header.receiver, trace.header.receiver_z);
  if (trace.descaling == 0) {
    trace.descaling = 1;
    remark("a DESCALING_FACTOR of 0 is taken as 1");
  }
  if (keys.word("POLARITY").starts_with("-1")) {
    trace.descaling = -trace.descaling;
    remark("traces with a POLARITY of -1 have been turned round");
  }
  if (trace.header.delay > 0)
    remark(
        fmt::format("its DELAY says that recording began {0:g} s after the shot; if it began that "
                    "long before, as some instruments mean it, set read.delay to {1:g}",
                    trace.header.delay, -trace.header.delay));
  return trace;
}

// Traces that are not live may be sampled as they please.
void Seg2File::agree_on_sampling() {
  const auto is_live = [](const Trace& trace) {
    return trace.header.kind == TraceHeader::Kind::kLive;
  };
  const auto live = std::ranges::find_if(traces_, is_live);
  const Trace& first = live == traces_.end() ? traces_.front() : *live;
  samples_ = first.samples;
  interval_ = first.interval;
  if (samples_ == 0) fail("{} has traces without samples", name());
  for (const Trace& trace : traces_) {
    if (!is_live(trace) || (trace.samples == samples_ && trace.interval == interval_)) continue;
    fail(
        "{}: trace {} has {} samples at {:g} s, and the first has {} at {:g} s; they must be alike",
        name(), &trace - traces_.data() + 1, trace.samples, trace.interval, samples_, interval_);
  }
}

void Seg2File::remark(std::string text) {
  constexpr std::size_t kMostRemarks = 5;
  if (remarks_.size() < kMostRemarks && std::ranges::count(remarks_, text) == 0)
    remarks_.push_back(std::move(text));
}

std::string Seg2File::sample_type() const {
  return fmt::format("{}, {}-endian", kSeg2SampleTypes[traces_.front().format - 1],
                     big_endian_ ? "big" : "little");
}

std::vector<double> Seg2File::read(int trace) const {
  const Trace& own = traces_[trace];
  const auto stored = [&, data = own.data.data()](std::size_t i) {
    switch (own.format) {
      case 1: return decode<std::int16_t>(data + 2 * i, big_endian_);
      case 2: return decode<std::int32_t>(data + 4 * i, big_endian_);
      case kPackedFormat: return decode_packed(data, i, big_endian_);
      case 4: return decode<float>(data + 4 * i, big_endian_);
      default: return decode<double>(data + 8 * i, big_endian_);
    }
  };
  std::vector<double> values(samples_);
  for (int i = 0; i < std::min(samples_, own.samples); ++i) values[i] = own.descaling * stored(i);
  return values;
}

}  // namespace pdeinv::client
