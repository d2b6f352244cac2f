#include <algorithm>
#include <cmath>
#include <numeric>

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

// Whether the numbers change only from one line of this length to the next.
bool has_constant_lines(const std::vector<double>& values, std::size_t length) {
  for (std::size_t i = 1; i < values.size(); ++i) {
    if (i % length != 0 && values[i] != values[i - 1]) return false;
  }
  return true;
}

// Positive if the model is clearly smoother with z fastest, and negative if with x.
int vote_for_z(const std::vector<double>& values, const std::vector<std::int64_t>& shape) {
  const double if_z = roughness(values, shape[0]);
  const double if_x = roughness(values, shape[1]);
  return int{2 * if_z < if_x} - int{2 * if_x < if_z};
}

// Whether the jumps from the end of a line of this length to the start of the next are at least
// twice the others on average, as they are in a model with a trend along its lines or across them.
// Ends that lines of the rival length share say nothing, unless there are no others.
bool breaks_after_lines(const std::vector<double>& jumps, std::size_t length, std::size_t rival) {
  double at_ends = 0;
  double ends = 0;
  double all = 0;
  for (std::size_t i = 1; i < jumps.size(); ++i) {
    all += std::abs(jumps[i]);
    if (i % length != 0 || (i % rival == 0 && length % rival != 0)) continue;
    at_ends += std::abs(jumps[i]);
    ++ends;
  }
  return at_ends * static_cast<double>(jumps.size()) > 2 * all * ends;
}

// A layered model written row by row is a slow staircase, whose numbers are close at any stride.
// What shows the length of its lines is that the jumps repeat from one line to the next.
bool runs_down_first(ArrayFile& file, const Path& path) {
  const std::vector<double>& values = file.array.numbers;
  const std::vector<std::int64_t>& shape = file.array.shape;
  if (shape[0] == 1 || shape[1] == 1 || roughness(values, 1) == 0) return false;
  std::vector<double> jumps(values.size());
  std::adjacent_difference(values.begin(), values.end(), jumps.begin());
  jumps[0] = 0;
  const int by_values = vote_for_z(values, shape);
  const int by_ends = int{breaks_after_lines(jumps, shape[0], shape[1])} -
                      int{breaks_after_lines(jumps, shape[1], shape[0])};
  int vote = vote_for_z(jumps, shape);
  if (vote == 0 && by_values * by_ends >= 0) vote = by_values;
  // Flat layers are far likelier than the upright ones that the other order might make of them.
  if (shape[0] != shape[1] && has_constant_lines(values, shape[1])) vote = -1;
  if (vote == 0)
    fail("{}: cannot tell which axis varies fastest; set read.fastest to z or x", path.string());
  file.remarks.push_back(fmt::format(
      "{} varies fastest, going by smoothness; read.fastest changes that", vote > 0 ? 'z' : 'x'));
  return vote > 0;
}

// A volume is either in the grid's order, with y fastest, or in the reverse.
void order_volume(ArrayFile& file, const Path& path, const FileOptions& options) {
  if (options.fastest() == FileOptions::AXIS_X)
    fail("{}: a raw volume has y fastest or, with read.fastest z, z and then x", path.string());
  if (options.fastest() != FileOptions::AXIS_Z) {
    file.remarks.emplace_back("y is taken to vary fastest, and then x; read.fastest changes that");
    return;
  }
  const std::vector<double> stored = file.array.numbers;
  const std::vector<std::int64_t>& n = file.array.shape;
  for (std::int64_t i = 0; i < std::ssize(stored); ++i)
    file.array.numbers[(i % n[0] * n[1] + i / n[0] % n[1]) * n[2] + i / n[0] / n[1]] = stored[i];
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
        "`shape: [NZ, NX]`; it has room for {} float32 numbers",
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
  if (shape.size() == 3) order_volume(file, path, options);
  if (shape.size() != 2) return file;
  if (options.fastest() == FileOptions::AXIS_UNSPECIFIED
          ? runs_down_first(file, path)
          : options.fastest() == FileOptions::AXIS_Z) {
    std::swap(file.array.shape[0], file.array.shape[1]);
    file.array = transposed(file.array);
  }
  return file;
}

}  // namespace pdeinv::client
