#include <segyio/segy.h>

#include <cmath>

#include "client/error.h"
#include "client/formats/binary.h"
#include "client/formats/model_files.h"

namespace pdeinv::client {
namespace {

// `value` if a two-byte field holds it exactly, and otherwise zero, which means unknown.
int two_bytes(double value) {
  const bool fits = std::abs(value) <= INT16_MAX && std::abs(value - std::round(value)) < 1e-6;
  return fits ? static_cast<int>(std::lround(value)) : 0;
}

std::string text_header(const NdArray& model, const v1::Grid& grid) {
  std::string text;
  int number = 0;
  for (const std::string& line :
       {fmt::format("pdeinv model in {:.40}, one trace per x, samples in depth", model.unit),
        fmt::format("z: {} samples from {} m in steps of {} m", grid.shape(0), grid.origin(0),
                    grid.spacing(0)),
        fmt::format("x: {} traces from {} m in steps of {} m (CDP X)", grid.shape(1),
                    grid.origin(1), grid.spacing(1))}) {
    text += fmt::format("C{:2} {:76.76}", ++number, line);
  }
  while (number < 40) text += fmt::format("C{:2} {:76}", ++number, "");
  return text;
}

}  // namespace

void write_segy(const Path& path, const NdArray& model, const v1::Grid& grid) {
  const auto samples = static_cast<int>(grid.shape(0));
  const int thousandths = two_bytes(1000 * grid.spacing(0));
  const int interval = thousandths > 0 ? thousandths : two_bytes(grid.spacing(0));
  const double furthest =
      std::abs(grid.origin(1)) + grid.spacing(1) * static_cast<double>(grid.shape(1));
  int divisor = 10'000;
  while (divisor > 1 && furthest * divisor > INT32_MAX) divisor /= 10;

  std::array<char, SEGY_BINARY_HEADER_SIZE> binary{};
  for (const auto& [field, value] : {std::pair<int, int>{SEGY_BIN_INTERVAL, interval},
                                     {SEGY_BIN_SAMPLES, samples},
                                     {SEGY_BIN_FORMAT, SEGY_IEEE_FLOAT_4_BYTE},
                                     {SEGY_BIN_MEASUREMENT_SYSTEM, 1},
                                     {SEGY_BIN_SEGY_REVISION, 0x0100},
                                     {SEGY_BIN_TRACE_FLAG, 1}}) {
    segy_set_bfield(binary.data(), field, value);
  }
  const std::unique_ptr<segy_file, int (*)(segy_file*)> file(segy_open(path.c_str(), "w+b"),
                                                             segy_close);
  const auto check = [&](bool written) {
    if (!written) fail("cannot write {}", path.string());
  };
  check(file && segy_write_textheader(file.get(), 0, text_header(model, grid).c_str()) == SEGY_OK &&
        segy_write_binheader(file.get(), binary.data()) == SEGY_OK);
  const long first = segy_trace0(binary.data());
  for (int x = 0; x < grid.shape(1); ++x) {
    const auto position =
        static_cast<int>(std::lround((grid.origin(1) + x * grid.spacing(1)) * divisor));
    std::array<char, SEGY_TRACE_HEADER_SIZE> header{};
    for (const auto& [field, value] : {std::pair<int, int>{SEGY_TR_SEQ_LINE, x + 1},
                                       {SEGY_TR_ENSEMBLE, x + 1},
                                       {SEGY_TR_TRACE_ID, 1},
                                       {SEGY_TR_SOURCE_GROUP_SCALAR, -divisor},
                                       {SEGY_TR_SOURCE_X, position},
                                       {SEGY_TR_GROUP_X, position},
                                       {SEGY_TR_CDP_X, position},
                                       {SEGY_TR_DELAY_REC_TIME, two_bytes(grid.origin(0))},
                                       {SEGY_TR_SAMPLE_COUNT, samples},
                                       {SEGY_TR_SAMPLE_INTER, interval},
                                       {SEGY_TR_INLINE, 1},
                                       {SEGY_TR_CROSSLINE, x + 1}}) {
      segy_set_field(header.data(), field, value);
    }
    std::string trace;
    for (int z = 0; z < samples; ++z)
      append_big_endian(trace, static_cast<float>(model.numbers[z * grid.shape(1) + x]));
    check(segy_write_traceheader(file.get(), x, header.data(), first, 4 * samples) == SEGY_OK &&
          segy_writetrace(file.get(), x, trace.data(), first, 4 * samples) == SEGY_OK);
  }
  check(segy_flush(file.get(), false) == SEGY_OK);
}

// Viewers draw their third axis upwards, so it is −z.
void write_vtk(const Path& path, const NdArray& model, const v1::Grid& grid) {
  const double bottom = grid.origin(0) + grid.spacing(0) * static_cast<double>(grid.shape(0) - 1);
  const bool has_y = grid.shape_size() == 3;
  const std::int64_t ny = has_y ? grid.shape(2) : 1;
  std::string bytes = fmt::format(
      "# vtk DataFile Version 3.0\npdeinv model in {}\nBINARY\nDATASET STRUCTURED_POINTS\n"
      "DIMENSIONS {} {} {}\nORIGIN {} {} {}\nSPACING {} {} {}\n"
      "POINT_DATA {}\nSCALARS model double 1\nLOOKUP_TABLE default\n",
      printable(model.unit), grid.shape(1), ny, grid.shape(0), grid.origin(1),
      has_y ? grid.origin(2) : 0, -bottom, grid.spacing(1), has_y ? grid.spacing(2) : 1,
      grid.spacing(0), model.numbers.size());
  for (std::int64_t z = grid.shape(0) - 1; z >= 0; --z) {
    for (std::int64_t i = 0; i < ny * grid.shape(1); ++i) {
      append_big_endian(
          bytes, model.numbers[(z * grid.shape(1) + i % grid.shape(1)) * ny + i / grid.shape(1)]);
    }
  }
  write_file(path, bytes + "\n");
}

}  // namespace pdeinv::client
