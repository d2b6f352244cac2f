#include "server/translate/arrays.h"

#include <algorithm>

#include "common/sha256.h"
#include "common/text.h"
#include "server/error.h"

namespace pdeinv::server {

void check_content(const v1::Array& array, const std::string& path) {
  const std::array given{array.has_value(), array.values_size() > 0, !array.sha256().empty()};
  const auto kinds = std::count(given.begin(), given.end(), true);
  if (kinds == 0 && !array.file().empty()) {
    reject(path, "the server opens no files; upload the array and give its sha256, or its values");
  }
  if (kinds == 0) reject(path, "missing; give a file, a constant value or a list of values");
  if (kinds > 1) reject(path, "give only one of file, value, values and sha256");
  if (!array.sha256().empty() && !is_sha256(array.sha256())) {
    reject(path + ".sha256", "expected 64 lower-case hexadecimal digits");
  }
}

void check_shape(const v1::Array& array, const std::string& path, const Shape& shape,
                 std::string_view axes) {
  check_content(array, path);
  const Shape given = shape_of(array);
  if (given == shape || (array.has_value() && given.empty())) return;
  const bool transposed = given.size() >= 2 && given.size() == shape.size() &&
                          std::is_permutation(given.begin(), given.end(), shape.begin());
  reject(path, "has shape {}, but {} is {}{}", format_shape(given), axes, format_shape(shape),
         transposed ? "; it looks transposed" : "");
}

void check_real(const v1::Array& array, const std::string& path) {
  if (array.is_complex()) reject(path, "is complex; it must be real");
}

std::array<Index, 2> matrix_shape(const v1::Array& array, const std::string& path) {
  constexpr std::int64_t kMaxExtent = 100'000'000;
  check_content(array, path);
  const bool sparse = !array.sparse_shape().empty();
  Shape shape =
      sparse ? Shape(array.sparse_shape().begin(), array.sparse_shape().end()) : shape_of(array);
  if (shape.size() == 1 && !sparse) shape.push_back(1);
  const auto in_range = [](std::int64_t extent) { return extent > 0 && extent <= kMaxExtent; };
  if (array.has_value() || shape.size() != 2 ||
      !std::all_of(shape.begin(), shape.end(), in_range)) {
    reject(path, "has shape {}; give a matrix of at most {} rows and columns", format_shape(shape),
           kMaxExtent);
  }
  if (sparse && (array.shape_size() != 2 || array.shape(0) < 1 || array.shape(1) != 3)) {
    reject(path, "a sparse matrix is given as rows of [row, column, value]");
  }
  return {shape[0], shape[1]};
}

std::string format_position(const Shape& shape, Index offset) {
  Shape position(shape.size());
  for (std::size_t axis = shape.size(); axis-- > 0; offset /= shape[axis]) {
    position[axis] = offset % shape[axis];
  }
  return format_shape(position);
}

std::span<const double> ArrayReader::numbers(const v1::Array& array, const std::string& path) {
  std::span<const double> content(array.values().data(), array.values().size());
  if (!array.sha256().empty()) {
    std::shared_ptr<const MappedFile>& file = opened_[array.sha256()];
    try {
      if (!file) file = open_(array.sha256());
    } catch (const Error& error) {
      fail(error.fault(), "{}: {}", path, error.what());
    }
    if (!file) fail(Fault::kWrongState, "{}: not on the server; upload it", path);
    content = {reinterpret_cast<const double*>(file->bytes().data()),
               file->bytes().size() / sizeof(double)};
  }
  double expected = array.is_complex() ? 2 : 1;
  for (const std::int64_t extent : array.shape()) expected *= static_cast<double>(extent);
  if (static_cast<double>(content.size()) != expected) {
    reject(path, "holds {} float64 numbers, but its shape {} needs {:.0f}", content.size(),
           format_shape(shape_of(array)), expected);
  }
  return content;
}

Vector ArrayReader::finite_vector(const v1::Array& array, const std::string& path, Index size) {
  if (array.has_value()) {
    if (!std::isfinite(array.value())) reject(path, "is {}; it must be finite", array.value());
    return Vector::Constant(size, array.value());
  }
  Vector values = Eigen::Map<const Vector>(numbers(array, path).data(), size);
  for (Index i = 0; i < size; ++i) {
    if (std::isfinite(values[i])) continue;
    reject(path, "is {} at {}; every value must be finite",
           std::isnan(values[i]) ? "NaN" : "infinite", format_position(shape_of(array), i));
  }
  return values;
}

SparseMatrix ArrayReader::matrix(const v1::Array& array, const std::string& path) {
  const auto [rows, columns] = matrix_shape(array, path);
  const bool sparse = !array.sparse_shape().empty();
  const Eigen::VectorXcd content = complex_slice(
      array, path, 0, std::ssize(numbers(array, path)) / (array.is_complex() ? 2 : 1));
  if (!content.allFinite()) reject(path, "holds NaN or infinity; every value must be finite");
  if (!sparse) return Data(content.reshaped(columns, rows).transpose()).sparseView();

  const auto index = [&](Complex value, Index extent) {
    if (value != std::floor(value.real()) || value.real() < 0 ||
        value.real() >= static_cast<double>(extent)) {
      reject(path, "has an entry at index {}, which is not a whole number below {}", value.real(),
             extent);
    }
    return static_cast<int>(value.real());
  };
  std::vector<Eigen::Triplet<Complex>> entries;
  for (Index i = 0; i < content.size(); i += 3) {
    entries.emplace_back(index(content[i], rows), index(content[i + 1], columns), content[i + 2]);
  }
  SparseMatrix result(rows, columns);
  result.setFromTriplets(entries.begin(), entries.end());
  return result;
}

Eigen::VectorXcd ArrayReader::complex_slice(const v1::Array& array, const std::string& path,
                                            Index first, Index count) {
  if (array.has_value()) return Eigen::VectorXcd::Constant(count, array.value());
  const double* content = numbers(array, path).data();
  if (!array.is_complex()) return Eigen::Map<const Vector>(content + first, count).cast<Complex>();
  return Eigen::Map<const Eigen::VectorXcd>(reinterpret_cast<const Complex*>(content) + first,
                                            count);
}

}  // namespace pdeinv::server
