#include "client/formats/trace_file.h"

#include <segyio/segy.h>

#include <cmath>
#include <set>

#include "client/error.h"
#include "client/formats/trace_extension.h"
#include "common/messages.h"

namespace pdeinv::client {
namespace {

using std::int16_t;
using std::int32_t;
using v1::FileOptions;

// A weighting factor N means 2^−N volts for each count. One beyond this is rubbish.
constexpr int kLargestWeighting = 128;

// A negative scalar divides, and zero means one.
double scaled(double value, int scalar) {
  return scalar < 0 ? value / -static_cast<double>(scalar) : value * std::max(scalar, 1);
}

bool is_power_of_ten(int scalar) {
  return std::set{1, 10, 100, 1000, 10'000}.contains(std::abs(scalar));
}

// Codes 11 to 17 and those from 25 on name a kind of sensor.
TraceHeader::Kind kind_of(int code) {
  if (code == 2 || code == 3) return TraceHeader::Kind::kDead;
  const bool is_auxiliary = (code >= 4 && code <= 10) || (code >= 18 && code <= 24);
  return is_auxiliary ? TraceHeader::Kind::kAuxiliary : TraceHeader::Kind::kLive;
}

v1::Component component_of(int code) {
  switch (code) {
    case 11: return v1::COMPONENT_PRESSURE;
    case 12:
    case 15: return v1::COMPONENT_Z;
    case 13: return v1::COMPONENT_Y;
    case 14: return v1::COMPONENT_X;
    default: return v1::COMPONENT_UNSPECIFIED;
  }
}

TraceLayout checked_layout(std::string_view bytes, const std::string& name, bool is_su,
                           const FileOptions& options) {
  constexpr int kMostSamples = 100'000'000;
  if (options.has_samples() && (options.samples() < 1 || options.samples() > kMostSamples))
    fail("read.samples must be a positive count");
  TraceLayout layout = (is_su ? find_su_layout : find_segy_layout)(bytes, name, options);
  if (layout.traces > INT32_MAX) fail("{} has {} traces; split it", name, layout.traces);
  return layout;
}

}  // namespace

TraceFile::TraceFile(const Path& path, bool is_su, FileOptions given)
    : RecordFile(path, std::move(given)),
      file_(path),
      layout_(checked_layout(file_.bytes(), name(), is_su, options())) {
  review_headers();
  if (options().sample_type() == FileOptions::SAMPLE_TYPE_UNSPECIFIED) review_floats();
}

void TraceFile::review_headers() {
  if (layout_.is_su) return;
  const HeaderBytes first = raw_header(0);
  const int scalar = first.get<int16_t>(SEGY_TR_SCALAR_TRACE_HEADER);
  if (std::abs(scalar) > 1 && scalar != time_scalar(first) && !options().has_delay() &&
      first.get<int16_t>(SEGY_TR_DELAY_REC_TIME) != 0) {
    layout_.remarks.push_back(
        fmt::format("bytes 215 and 216 hold {}, which is no time scalar in revision {}, so the "
                    "delay is not scaled; read.delay changes that",
                    scalar, layout_.revision));
  }
  std::set<int> weightings;
  for (int i = 0; i < traces(); ++i)
    weightings.insert(raw_header(i).get<int16_t>(SEGY_TR_WEIGHTING_FAC));
  if (std::max(-*weightings.begin(), *weightings.rbegin()) > kLargestWeighting) {
    layout_.remarks.emplace_back(
        "its weighting factors (bytes 169 and 170) are absurd, and unused");
  } else if (layout_.format->is_integer) {
    applies_weighting_ = true;
  } else if (weightings.size() > 1) {
    layout_.remarks.emplace_back(
        "its traces have differing weighting factors (bytes 169 and 170), which are for integers; "
        "its floats are taken to have them applied already");
  }
}

void TraceFile::review_floats() {
  constexpr int kTracesToSample = 64;
  constexpr int kWordsOfEach = 256;
  if (layout_.format->bytes != sizeof(std::uint32_t)) return;
  std::vector<std::uint32_t> words;
  for (int trace = 0; trace < traces(); trace += 1 + traces() / kTracesToSample) {
    const HeaderBytes stored = raw_header(trace).from(layout_.header_bytes());
    for (std::size_t i = 0; i < layout_.samples; i += 1 + layout_.samples / kWordsOfEach)
      words.push_back(stored.get<std::uint32_t>(1 + 4 * i));
  }
  if (auto doubt = doubt_float_format(*layout_.format, words))
    layout_.remarks.push_back(std::move(*doubt));
}

std::string TraceFile::sample_type() const {
  return fmt::format("{}, {}-endian", short_name(layout_.format->type),
                     layout_.big_endian ? "big" : "little");
}

std::string TraceFile::why_no_interval() const {
  return layout_.interval_conflict.empty() ? RecordFile::why_no_interval()
                                           : layout_.interval_conflict;
}

std::string TraceFile::text_header() const {
  const std::unique_ptr<segy_file, int (*)(segy_file*)> file(segy_open(name().c_str(), "rb"),
                                                             segy_close);
  std::string text(SEGY_TEXT_HEADER_SIZE + 1, 0);
  if (layout_.is_su || !file || segy_read_textheader(file.get(), text.data()) != SEGY_OK) return "";
  text.pop_back();
  return text;
}

HeaderBytes TraceFile::raw_header(int trace) const {
  return {file_.bytes().substr(layout_.first_trace + trace * layout_.trace_bytes(),
                               layout_.trace_bytes()),
          layout_.big_endian};
}

// Seismic Unix has its own fields there, and revision 0 has none.
int TraceFile::time_scalar(const HeaderBytes& header) const {
  const int scalar = header.get<int16_t>(SEGY_TR_SCALAR_TRACE_HEADER);
  return layout_.revision > 0 && is_power_of_ten(scalar) ? scalar : 1;
}

TraceHeader TraceFile::stated_header(int trace) const {
  const HeaderBytes raw = raw_header(trace);
  const HeaderBytes extension = layout_.extra_headers > 0 ? find_extension(raw) : HeaderBytes();
  // The extension's value, unless that is zero. `scale` is the user's.
  const auto length = [&](int position, int extended, int scalar_position,
                          std::optional<double> scale) {
    const auto exact = extension.get<double>(extended);
    const double value = exact != 0 ? exact : raw.get<int32_t>(position);
    if (!std::isfinite(value))
      fail("{}: trace {} has a position that is not finite", name(), trace + 1);
    if (scale) return value * *scale;
    return scaled(value, exact != 0 ? 1 : raw.get<int16_t>(scalar_position)) * layout_.metres;
  };
  const auto coordinate = [&](int position, int extended) {
    return length(position, extended, SEGY_TR_SOURCE_GROUP_SCALAR,
                  options().has_coordinate_scale() ? std::optional(options().coordinate_scale())
                                                   : std::nullopt);
  };
  const auto height = [&](int position, int extended) {
    return length(position, extended, SEGY_TR_ELEV_SCALAR,
                  options().has_elevation_scale() ? std::optional(options().elevation_scale())
                                                  : std::nullopt);
  };
  const double down = options().elevation_is_depth() ? 1 : -1;
  const int units = raw.get<int16_t>(SEGY_TR_COORD_UNITS);
  const int code = raw.get<int16_t>(SEGY_TR_TRACE_ID);
  TraceHeader header{
      .record = raw.get<int32_t>(SEGY_TR_FIELD_RECORD),
      .channel = raw.get<int32_t>(SEGY_TR_NUMBER_ORIG_FIELD),
      .kind = kind_of(code),
      .component = component_of(code),
      .is_rotated = code == 16 || code == 17,
      .is_angular = units >= 2 && units <= 4 && !options().has_coordinate_scale(),
      .source = {coordinate(SEGY_TR_SOURCE_X, kExactSourceX),
                 coordinate(SEGY_TR_SOURCE_Y, kExactSourceY)},
      .receiver = {coordinate(SEGY_TR_GROUP_X, kExactGroupX),
                   coordinate(SEGY_TR_GROUP_Y, kExactGroupY)},
      .offset = raw.get<int32_t>(SEGY_TR_OFFSET) * layout_.metres,
      .source_z = height(SEGY_TR_SOURCE_DEPTH, kExactSourceDepth) +
                  down * height(SEGY_TR_SOURCE_SURF_ELEV, kExactSourceElevation),
      .receiver_z = down * height(SEGY_TR_RECV_GROUP_ELEV, kExactGroupElevation) +
                    extension.get<double>(kExactGroupDepth) * layout_.metres,
      .water_depth = height(SEGY_TR_GROUP_WATER_DEPTH, kExactGroupWaterDepth),
      .delay = scaled(raw.get<int16_t>(SEGY_TR_DELAY_REC_TIME), time_scalar(raw)) / 1000,
      .interval = raw.get<std::uint16_t>(SEGY_TR_SAMPLE_INTER)};
  if (!layout_.is_su)
    header.midpoint = {coordinate(SEGY_TR_CDP_X, kExactCdpX),
                       coordinate(SEGY_TR_CDP_Y, kExactCdpY)};
  return header;
}

std::vector<double> TraceFile::read(int trace) const {
  const HeaderBytes raw = raw_header(trace);
  const SampleFormat& format = *layout_.format;
  const double weight =
      applies_weighting_ ? std::ldexp(1, -raw.get<int16_t>(SEGY_TR_WEIGHTING_FAC)) : 1;
  const char* stored = raw.bytes.data() + layout_.header_bytes();
  std::vector<double> values(layout_.samples);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = weight * format.decode(stored + i * format.bytes, layout_.big_endian);
  return values;
}

}  // namespace pdeinv::client
