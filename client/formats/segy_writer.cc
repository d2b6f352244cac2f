#include "client/formats/segy_writer.h"

#include <segyio/segy.h>

#include <cmath>

#include "client/error.h"
#include "client/formats/section_text.h"
#include "client/formats/trace_extension.h"

namespace pdeinv::client {
namespace {

using HeaderFields = std::vector<std::pair<int, int>>;

constexpr int kFinestDivisor = 10'000;

bool fits_two_bytes(double value) {
  return std::abs(value) <= INT16_MAX && std::abs(value - std::round(value)) < 1e-6;
}

// The nearest whole number if an unsigned two-byte field holds it; otherwise zero, for unknown.
int unsigned_field(double value) {
  return value <= UINT16_MAX ? static_cast<int>(std::lround(value)) : 0;
}

// The delay in milliseconds with its scalar; none if no scalar makes it fit.
HeaderFields delay_fields(double milliseconds) {
  for (const int scalar : {1, -10, -100, -1000, -kFinestDivisor, 10, 100, 1000}) {
    const double value = scalar < 0 ? milliseconds * -scalar : milliseconds / scalar;
    if (fits_two_bytes(value)) {
      return {{SEGY_TR_DELAY_REC_TIME, std::lround(value)},
              {SEGY_TR_SCALAR_TRACE_HEADER, scalar == 1 ? 0 : scalar}};
    }
  }
  return {};
}

// The finest fraction of a metre in which four bytes reach so far.
int divisor_for(double furthest) {
  int divisor = kFinestDivisor;
  while (divisor > 1 && furthest * divisor > INT32_MAX) divisor /= 10;
  return divisor;
}

template <typename T>
void set_big_endian(std::string& header, std::size_t position, T value) {
  std::string bytes;
  append_big_endian(bytes, value);
  header.replace(position - 1, bytes.size(), bytes);
}

class SegyWriter {
 public:
  struct Layout {
    int samples = 0;
    double interval = 0;
    bool has_extensions = false;
  };

  SegyWriter(const Path& path, std::vector<std::string> description, const Layout& layout)
      : name_(path.string()), file_(segy_open(path.c_str(), "w+b"), segy_close), layout_(layout) {
    description.resize(40);
    std::string text;
    for (std::size_t i = 0; i < description.size(); ++i)
      text += fmt::format("C{:2} {:76.76}", i + 1, description[i]);
    const std::string binary = binary_header();
    check(file_ && segy_write_textheader(file_.get(), 0, text.c_str()) == SEGY_OK &&
          segy_write_binheader(file_.get(), binary.data()) == SEGY_OK);
    first_trace_ = segy_trace0(binary.data());
  }

  // `exact` is written only if the layout has extensions.
  void add(HeaderFields fields, const double* samples, std::int64_t stride,
           const std::vector<std::pair<ExtensionField, double>>& exact = {}) {
    fields.insert(fields.end(), {{SEGY_TR_SEQ_LINE, traces_ + 1},
                                 {SEGY_TR_TRACE_ID, 1},
                                 {SEGY_TR_SAMPLE_COUNT, unsigned_field(layout_.samples)},
                                 {SEGY_TR_SAMPLE_INTER, unsigned_field(layout_.interval)}});
    std::array<char, SEGY_TRACE_HEADER_SIZE> header{};
    for (const auto& [field, value] : fields) segy_set_field(header.data(), field, value);
    std::string rest;
    if (layout_.has_extensions) {
      rest = std::string(kTraceHeaderBytes - kExtensionName.size(), 0).append(kExtensionName);
      for (const auto& [field, value] : exact) set_big_endian(rest, field, value);
    }
    for (int i = 0; i < layout_.samples; ++i)
      append_big_endian(rest, static_cast<float>(samples[i * stride]));
    const auto size = static_cast<int>(rest.size());
    check(segy_write_traceheader(file_.get(), traces_, header.data(), first_trace_, size) ==
              SEGY_OK &&
          segy_writetrace(file_.get(), traces_, rest.data(), first_trace_, size) == SEGY_OK);
    ++traces_;
  }

  void finish() { check(segy_flush(file_.get(), false) == SEGY_OK); }

 private:
  std::string binary_header() const {
    const bool needs_revision_2 = !fits_two_bytes(layout_.interval) || layout_.interval < 0.5 ||
                                  layout_.samples > UINT16_MAX || layout_.has_extensions;
    std::string binary(SEGY_BINARY_HEADER_SIZE, 0);
    for (const auto& [field, value] :
         HeaderFields{{SEGY_BIN_INTERVAL, unsigned_field(layout_.interval)},
                      {SEGY_BIN_SAMPLES, unsigned_field(layout_.samples)},
                      {SEGY_BIN_FORMAT, SEGY_IEEE_FLOAT_4_BYTE},
                      {SEGY_BIN_MEASUREMENT_SYSTEM, 1},
                      {SEGY_BIN_SEGY_REVISION, needs_revision_2 ? 0x0200 : 0x0100},
                      {SEGY_BIN_TRACE_FLAG, 1}}) {
      segy_set_bfield(binary.data(), field, value);
    }
    if (!needs_revision_2) return binary;
    const auto set = [&](int field, auto value) {
      set_big_endian(binary, field - SEGY_TEXT_HEADER_SIZE, value);
    };
    set(kLongSampleCount, layout_.samples);
    set(kExactInterval, layout_.interval);
    set(kByteOrderMark, 0x01020304);
    set(kExtraTraceHeaders, layout_.has_extensions ? 1 : 0);
    return binary;
  }

  void check(bool written) const {
    if (!written) fail("cannot write {}", name_);
  }

  std::string name_;
  std::unique_ptr<segy_file, int (*)(segy_file*)> file_;
  Layout layout_;
  long first_trace_ = 0;
  int traces_ = 0;
};

std::optional<SurveyLine> line_of(const v1::FileOptions& read) {
  if (read.line_start_size() != 2 || read.line_end_size() != 2) return std::nullopt;
  const MapPoint start(read.line_start(0), read.line_start(1));
  const MapPoint span = MapPoint(read.line_end(0), read.line_end(1)) - start;
  return SurveyLine{start, span / std::abs(span)};
}

}  // namespace

void write_segy(const Path& path, const NdArray& model, const v1::JobSpec& spec) {
  const v1::Grid& grid = spec.grid();
  const double dz = grid.spacing(0);
  const bool in_whole_metres = !fits_two_bytes(1000 * dz) && fits_two_bytes(dz) && dz >= 1;
  SegyWriter file(path,
                  write_section_text({grid, line_of(spec.survey().data().read())}, model.unit),
                  {static_cast<int>(grid.shape(0)), in_whole_metres ? dz : 1000 * dz});
  const HeaderFields top = delay_fields(grid.origin(0));
  const int divisor =
      divisor_for(std::abs(grid.origin(1)) + grid.spacing(1) * static_cast<double>(grid.shape(1)));
  for (int x = 0; x < grid.shape(1); ++x) {
    const auto position =
        static_cast<int>(std::lround((grid.origin(1) + x * grid.spacing(1)) * divisor));
    HeaderFields fields = top;
    fields.insert(fields.end(), {{SEGY_TR_ENSEMBLE, x + 1},
                                 {SEGY_TR_SOURCE_GROUP_SCALAR, -divisor},
                                 {SEGY_TR_SOURCE_X, position},
                                 {SEGY_TR_GROUP_X, position},
                                 {SEGY_TR_CDP_X, position},
                                 {SEGY_TR_INLINE, 1},
                                 {SEGY_TR_CROSSLINE, x + 1}});
    file.add(std::move(fields), &model.numbers[x], grid.shape(1));
  }
  file.finish();
}

bool write_shot_records(const Path& path, const NdArray& data, const NdArray& sources,
                        const NdArray& receivers, const v1::JobSpec& spec) {
  const HeaderFields delay = delay_fields(1000 * spec.survey().delay());
  if (delay.empty()) return false;
  std::vector<double> positions = sources.numbers;
  positions.insert(positions.end(), receivers.numbers.begin(), receivers.numbers.end());
  const int divisor =
      divisor_for(std::abs(std::ranges::max(positions, {}, [](double x) { return std::abs(x); })));
  // Whole numbers serve if they move no station by more than a thousandth of a cell.
  const double tolerance = 1e-3 * std::ranges::min(spec.grid().spacing());
  const bool are_too_coarse = std::ranges::any_of(
      positions, [&](double x) { return std::abs(std::remainder(x, 1.0 / divisor)) > tolerance; });
  SegyWriter file(
      path, {"pdeinv shot records. z is the source's depth, and minus the group's elevation."},
      {static_cast<int>(data.shape[2]), 1e6 * spec.survey().sample_interval(), are_too_coarse});
  const auto station = [](const NdArray& stations, int row) {
    std::array<double, 3> place{};
    std::copy_n(&stations.numbers[row * stations.shape[1]], stations.shape[1], place.begin());
    return place;
  };
  const auto whole = [&](double metres) { return static_cast<int>(std::lround(metres * divisor)); };
  for (int s = 0; s < data.shape[0]; ++s) {
    for (int r = 0; r < data.shape[1]; ++r) {
      const auto [source_z, source_x, source_y] = station(sources, s);
      const auto [z, x, y] = station(receivers, r);
      HeaderFields fields = delay;
      fields.insert(fields.end(), {{SEGY_TR_FIELD_RECORD, s + 1},
                                   {SEGY_TR_NUMBER_ORIG_FIELD, r + 1},
                                   {SEGY_TR_ELEV_SCALAR, -divisor},
                                   {SEGY_TR_SOURCE_GROUP_SCALAR, -divisor},
                                   {SEGY_TR_SOURCE_DEPTH, whole(source_z)},
                                   {SEGY_TR_SOURCE_X, whole(source_x)},
                                   {SEGY_TR_SOURCE_Y, whole(source_y)},
                                   {SEGY_TR_RECV_GROUP_ELEV, whole(-z)},
                                   {SEGY_TR_GROUP_X, whole(x)},
                                   {SEGY_TR_GROUP_Y, whole(y)},
                                   {SEGY_TR_OFFSET, static_cast<int>(x - source_x)}});
      file.add(std::move(fields), &data.numbers[(s * data.shape[1] + r) * data.shape[2]], 1,
               {{kExactSourceDepth, source_z},
                {kExactSourceX, source_x},
                {kExactSourceY, source_y},
                {kExactGroupElevation, -z},
                {kExactGroupX, x},
                {kExactGroupY, y}});
    }
  }
  file.finish();
  return true;
}

}  // namespace pdeinv::client
