#include <algorithm>
#include <cmath>

#include "client/error.h"
#include "client/formats/binary.h"
#include "client/formats/model_files.h"

namespace pdeinv::client {
namespace {

using v1::FileOptions;

std::vector<double> decode_floats(std::string_view bytes, std::size_t width, bool big_endian) {
  std::vector<double> values(bytes.size() / width);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] =
        (width == sizeof(float) ? decode<float> : decode<double>)(&bytes[i * width], big_endian);
  }
  return values;
}

// In the wrong byte order, exponents are random or absurd.
bool is_plausible(const std::vector<double>& values) {
  return std::ranges::all_of(
      values, [](double x) { return x == 0 || (std::abs(x) > 1e-20 && std::abs(x) < 1e20); });
}

// The mean jump between numbers `stride` apart. It is small if they are neighbours in the model.
double roughness(const std::vector<double>& values, std::size_t stride) {
  double sum = 0;
  for (std::size_t i = stride; i < values.size(); ++i)
    sum += std::abs(values[i] - values[i - stride]);
  return sum / static_cast<double>(values.size() - stride);
}

bool runs_down_first(ArrayFile& file, const Path& path) {
  const std::vector<double>& values = file.array.numbers;
  const std::vector<std::int64_t>& shape = file.array.shape;
  if (shape[0] == 1 || shape[1] == 1 || roughness(values, 1) == 0) return false;
  const double if_z = roughness(values, shape[0]);
  const double if_x = roughness(values, shape[1]);
  if (!(2 * std::min(if_z, if_x) < std::max(if_z, if_x))) {
    fail("{}: cannot tell which axis varies fastest; set read.fastest to z or x", path.string());
  }
  file.remarks.push_back(
      fmt::format("{} varies fastest, going by smoothness; read.fastest changes that",
                  if_z < if_x ? 'z' : 'x'));
  return if_z < if_x;
}

// The first x and the step, if the traces are evenly spaced along one of their coordinates.
std::optional<std::array<double, 2>> even_spacing(const std::vector<TraceHeader>& headers) {
  for (const auto coordinate :
       {&TraceHeader::midpoint, &TraceHeader::receiver, &TraceHeader::source}) {
    const auto distance = [&](std::size_t i) {
      return std::hypot((headers[i].*coordinate)[0] - (headers[0].*coordinate)[0],
                        (headers[i].*coordinate)[1] - (headers[0].*coordinate)[1]);
    };
    const double step = distance(headers.size() - 1) / static_cast<double>(headers.size() - 1);
    bool even = step > 0;
    for (std::size_t i = 0; even && i < headers.size(); ++i)
      even = std::abs(distance(i) / step - static_cast<double>(i)) < 0.25;
    if (!even) continue;
    const auto& first = headers.front().*coordinate;
    const auto& last = headers.back().*coordinate;
    // As with shot records, x on a slanting line starts at its western end.
    if (last < first) return std::nullopt;
    return std::array{first[1] == last[1] ? first[0] : 0, step};
  }
  return std::nullopt;
}

}  // namespace

NdArray transposed(const NdArray& matrix) {
  NdArray result = matrix;
  std::swap(result.shape[0], result.shape[1]);
  for (std::size_t i = 0; i < matrix.numbers.size(); ++i) {
    result.numbers[i % matrix.shape[1] * matrix.shape[0] + i / matrix.shape[1]] = matrix.numbers[i];
  }
  return result;
}

ArrayFile read_raw(const Path& path, const std::vector<std::int64_t>& shape,
                   const FileOptions& options) {
  const MappedFile mapped(path);
  const std::string_view bytes = mapped.bytes();
  if (shape.empty() || std::ranges::min(shape) < 1) {
    fail(
        "{} is in no format that pdeinv knows; if it is raw floats, give their shape, as in "
        "`shape: "
        "[NZ, NX]`; it has room for {} float32 numbers",
        path.string(), bytes.size() / 4);
  }
  double count = 1;
  for (const std::int64_t extent : shape) count *= static_cast<double>(extent);
  const double width = static_cast<double>(bytes.size()) / count;
  const auto is_type = [&](FileOptions::SampleType type) {
    return options.sample_type() == type ||
           options.sample_type() == FileOptions::SAMPLE_TYPE_UNSPECIFIED;
  };
  if (!(width == 4 && is_type(FileOptions::SAMPLE_TYPE_FLOAT32)) &&
      !(width == 8 && is_type(FileOptions::SAMPLE_TYPE_FLOAT64))) {
    fail(
        "{} has {} bytes, which is not {} of float32 or float64 as given; set `shape` beside the "
        "file",
        path.string(), bytes.size(), format_shape(shape));
  }
  const auto numbers = [&](bool big_endian) {
    return decode_floats(bytes, static_cast<std::size_t>(width), big_endian);
  };
  ArrayFile file{{shape, numbers(options.byte_order() == FileOptions::BYTE_ORDER_BIG)}};
  if (options.byte_order() == FileOptions::BYTE_ORDER_UNSPECIFIED &&
      !is_plausible(file.array.numbers)) {
    file.array.numbers = numbers(true);
    if (!is_plausible(file.array.numbers))
      fail("{} holds no plausible floats in either byte order; set read.byte_order", path.string());
    file.remarks.emplace_back(
        "it is big-endian, going by its values; read.byte_order changes that");
  }
  if (shape.size() != 2) return file;
  if (options.fastest() == FileOptions::AXIS_UNSPECIFIED
          ? runs_down_first(file, path)
          : options.fastest() == FileOptions::AXIS_Z) {
    std::swap(file.array.shape[0], file.array.shape[1]);
    file.array = transposed(file.array);
  }
  return file;
}

ArrayFile read_section(const TraceFile& file) {
  NdArray by_trace{.shape = {file.traces(), file.samples()}};
  std::vector<TraceHeader> headers;
  for (int i = 0; i < file.traces(); ++i) {
    const std::vector<double> samples = file.read(i);
    by_trace.numbers.insert(by_trace.numbers.end(), samples.begin(), samples.end());
    headers.push_back(file.header(i));
  }
  ArrayFile section{transposed(by_trace), std::nullopt, file.remarks()};
  const auto along_x = even_spacing(headers);
  if (!along_x || file.layout().interval == 0) return section;
  // Depth files give the interval in metres or in thousandths: take the one more like the step in
  // x.
  const auto [first_x, dx] = *along_x;
  const double dz = file.layout().interval / dx > std::sqrt(1000) ? file.layout().interval / 1000.0
                                                                  : file.layout().interval;
  v1::Grid& grid = section.grid.emplace();
  for (const double spacing : {dz, dx}) grid.add_spacing(spacing);
  for (const double origin : {1000 * headers[0].delay, first_x}) grid.add_origin(origin);
  return section;
}

}  // namespace pdeinv::client
