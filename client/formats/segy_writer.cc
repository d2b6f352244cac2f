#include "client/formats/segy_writer.h"

#include <segyio/segy.h>

#include <cmath>

#include "client/error.h"
#include "client/formats/binary.h"

namespace pdeinv::client {
namespace {

using HeaderFields = std::vector<std::pair<int, int>>;

// `value` if a two-byte field holds it exactly, and otherwise zero, which means unknown.
int two_bytes(double value) {
  const bool fits = std::abs(value) <= INT16_MAX && std::abs(value - std::round(value)) < 1e-6;
  return fits ? static_cast<int>(std::lround(value)) : 0;
}

// The finest fraction of a metre in which four bytes reach so far.
int divisor_for(double furthest) {
  int divisor = 10'000;
  while (divisor > 1 && furthest * divisor > INT32_MAX) divisor /= 10;
  return divisor;
}

class SegyWriter {
 public:
  SegyWriter(const Path& path, std::vector<std::string> description, int samples, int interval)
      : name_(path.string()),
        file_(segy_open(path.c_str(), "w+b"), segy_close),
        samples_(samples),
        interval_(interval) {
    description.resize(40);
    std::string text;
    for (std::size_t i = 0; i < description.size(); ++i)
      text += fmt::format("C{:2} {:76.76}", i + 1, description[i]);
    std::array<char, SEGY_BINARY_HEADER_SIZE> binary{};
    for (const auto& [field, value] : HeaderFields{{SEGY_BIN_INTERVAL, interval},
                                                   {SEGY_BIN_SAMPLES, samples},
                                                   {SEGY_BIN_FORMAT, SEGY_IEEE_FLOAT_4_BYTE},
                                                   {SEGY_BIN_MEASUREMENT_SYSTEM, 1},
                                                   {SEGY_BIN_SEGY_REVISION, 0x0100},
                                                   {SEGY_BIN_TRACE_FLAG, 1}}) {
      segy_set_bfield(binary.data(), field, value);
    }
    check(file_ && segy_write_textheader(file_.get(), 0, text.c_str()) == SEGY_OK &&
          segy_write_binheader(file_.get(), binary.data()) == SEGY_OK);
    first_trace_ = segy_trace0(binary.data());
  }

  void add(HeaderFields fields, const double* samples, std::int64_t stride) {
    fields.insert(fields.end(), {{SEGY_TR_SEQ_LINE, traces_ + 1},
                                 {SEGY_TR_TRACE_ID, 1},
                                 {SEGY_TR_SAMPLE_COUNT, samples_},
                                 {SEGY_TR_SAMPLE_INTER, interval_}});
    std::array<char, SEGY_TRACE_HEADER_SIZE> header{};
    for (const auto& [field, value] : fields) segy_set_field(header.data(), field, value);
    std::string trace;
    for (int i = 0; i < samples_; ++i)
      append_big_endian(trace, static_cast<float>(samples[i * stride]));
    check(segy_write_traceheader(file_.get(), traces_, header.data(), first_trace_, 4 * samples_) ==
              SEGY_OK &&
          segy_writetrace(file_.get(), traces_, trace.data(), first_trace_, 4 * samples_) ==
              SEGY_OK);
    ++traces_;
  }

  void finish() { check(segy_flush(file_.get(), false) == SEGY_OK); }

 private:
  void check(bool written) const {
    if (!written) fail("cannot write {}", name_);
  }

  std::string name_;
  std::unique_ptr<segy_file, int (*)(segy_file*)> file_;
  int samples_;
  int interval_;
  long first_trace_ = 0;
  int traces_ = 0;
};

}  // namespace

void write_segy(const Path& path, const NdArray& model, const v1::Grid& grid) {
  const int thousandths = two_bytes(1000 * grid.spacing(0));
  SegyWriter file(
      path,
      {fmt::format("pdeinv model in {:.40}, one trace per x, samples in depth", model.unit),
       fmt::format("z: {} samples from {} m in steps of {} m", grid.shape(0), grid.origin(0),
                   grid.spacing(0)),
       fmt::format("x: {} traces from {} m in steps of {} m (CDP X)", grid.shape(1), grid.origin(1),
                   grid.spacing(1))},
      static_cast<int>(grid.shape(0)), thousandths > 0 ? thousandths : two_bytes(grid.spacing(0)));
  const int divisor =
      divisor_for(std::abs(grid.origin(1)) + grid.spacing(1) * static_cast<double>(grid.shape(1)));
  for (int x = 0; x < grid.shape(1); ++x) {
    const auto position =
        static_cast<int>(std::lround((grid.origin(1) + x * grid.spacing(1)) * divisor));
    file.add({{SEGY_TR_ENSEMBLE, x + 1},
              {SEGY_TR_SOURCE_GROUP_SCALAR, -divisor},
              {SEGY_TR_SOURCE_X, position},
              {SEGY_TR_GROUP_X, position},
              {SEGY_TR_CDP_X, position},
              {SEGY_TR_DELAY_REC_TIME, two_bytes(grid.origin(0))},
              {SEGY_TR_INLINE, 1},
              {SEGY_TR_CROSSLINE, x + 1}},
             &model.numbers[x], grid.shape(1));
  }
  file.finish();
}

bool write_shot_records(const Path& path, const NdArray& data, const NdArray& sources,
                        const NdArray& receivers, const v1::Survey& survey) {
  const int interval = two_bytes(1e6 * survey.sample_interval());
  const int delay = two_bytes(1000 * survey.delay());
  if (interval == 0 || (delay == 0 && survey.delay() != 0) || data.shape[2] > UINT16_MAX)
    return false;
  double furthest = 0;
  for (const NdArray* stations : {&sources, &receivers}) {
    for (const double position : stations->numbers)
      furthest = std::max(furthest, std::abs(position));
  }
  const int divisor = divisor_for(furthest);
  const auto at = [&](const NdArray& stations, int row, int axis) {
    return axis < stations.shape[1]
               ? static_cast<int>(
                     std::lround(stations.numbers[row * stations.shape[1] + axis] * divisor))
               : 0;
  };
  SegyWriter file(
      path, {"pdeinv shot records. z is the source's depth, and minus the group's elevation."},
      static_cast<int>(data.shape[2]), interval);
  for (int s = 0; s < data.shape[0]; ++s) {
    for (int r = 0; r < data.shape[1]; ++r) {
      file.add(
          {{SEGY_TR_FIELD_RECORD, s + 1},
           {SEGY_TR_NUMBER_ORIG_FIELD, r + 1},
           {SEGY_TR_ELEV_SCALAR, -divisor},
           {SEGY_TR_SOURCE_GROUP_SCALAR, -divisor},
           {SEGY_TR_SOURCE_DEPTH, at(sources, s, 0)},
           {SEGY_TR_SOURCE_X, at(sources, s, 1)},
           {SEGY_TR_SOURCE_Y, at(sources, s, 2)},
           {SEGY_TR_RECV_GROUP_ELEV, -at(receivers, r, 0)},
           {SEGY_TR_GROUP_X, at(receivers, r, 1)},
           {SEGY_TR_GROUP_Y, at(receivers, r, 2)},
           {SEGY_TR_OFFSET,
            static_cast<int>((std::int64_t{at(receivers, r, 1)} - at(sources, s, 1)) / divisor)},
           {SEGY_TR_DELAY_REC_TIME, delay}},
          &data.numbers[(s * data.shape[1] + r) * data.shape[2]], 1);
    }
  }
  file.finish();
  return true;
}

}  // namespace pdeinv::client
