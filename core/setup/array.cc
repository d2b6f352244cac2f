#include "core/setup/array.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/setup/reject.h"

namespace pdeinv::setup {

Array Array::constant(double value, std::string unit) {
  return {.value = value, .unit = std::move(unit)};
}

Array Array::of(std::vector<double> numbers, Shape shape, std::string unit) {
  const auto held = std::make_shared<const std::vector<double>>(std::move(numbers));
  return {.content = [held] { return std::span(*held); },
          .shape = std::move(shape),
          .unit = std::move(unit)};
}

Array Array::profile(std::vector<double> depths, std::vector<double> numbers, std::string unit) {
  Array array = of(std::move(numbers), {std::ssize(depths)}, std::move(unit));
  array.depths = std::move(depths);
  return array;
}

Array Array::table(const Eigen::MatrixXd& rows, std::vector<std::string> columns) {
  const auto cells = rows.reshaped<Eigen::RowMajor>();
  Array array = of({cells.begin(), cells.end()}, {rows.rows(), rows.cols()});
  array.columns = std::move(columns);
  return array;
}

void check_content(const Array& array, const std::string& path, const Annotations& allowed) {
  if (!array.is_given()) reject(path, "missing; give a file, a constant value or a list of values");
  // Content that cannot be had says why, which is more use than a complaint about its shape.
  if (!array.value && array.shape.empty()) array.content();
  if (!allowed.columns && !array.columns.empty())
    reject(path, "has column names, which only a table of positions may have");
  if (!allowed.sparse_shape && !array.sparse_shape.empty()) reject(path, "must not be sparse");
  if (!allowed.grid && array.grid)
    reject(path + ".grid", "only an array over the model has a grid");
  if (!allowed.depths && !array.depths.empty())
    reject(path + ".depths", "only a parameter of waves can be given by depth");
  if (!allowed.unit && !array.unit.empty())
    reject(path + ".unit", "this array has no unit; remove the key");
}

void check_shape(const Array& array, const std::string& path, const Shape& shape,
                 std::string_view axes, const Annotations& allowed) {
  check_content(array, path, allowed);
  const Shape& given = array.shape;
  if (given == shape || (array.value && given.empty())) return;
  const bool transposed = given.size() >= 2 && given.size() == shape.size() &&
                          std::is_permutation(given.begin(), given.end(), shape.begin());
  reject(path, "has shape {}, but {} is {}{}", format_shape(given), axes, format_shape(shape),
         transposed ? "; it looks transposed" : "");
}

void check_real(const Array& array, const std::string& path) {
  if (array.is_complex) reject(path, "is complex; it must be real");
}

std::array<Index, 2> matrix_shape(const Array& array, const std::string& path) {
  constexpr std::int64_t kMaxExtent = 100'000'000;
  check_content(array, path, {.sparse_shape = true});
  const bool sparse = !array.sparse_shape.empty();
  Shape shape = sparse ? array.sparse_shape : array.shape;
  if (shape.size() == 1 && !sparse) shape.push_back(1);
  const auto in_range = [](std::int64_t extent) { return extent > 0 && extent <= kMaxExtent; };
  if (array.value || shape.size() != 2 || !std::all_of(shape.begin(), shape.end(), in_range)) {
    reject(path, "has shape {}; give a matrix of at most {} rows and columns", format_shape(shape),
           kMaxExtent);
  }
  if (sparse && (array.shape.size() != 2 || array.shape[0] < 1 || array.shape[1] != 3)) {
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

std::span<const double> read_numbers(const Array& array, const std::string& path) {
  const std::span<const double> content = array.content();
  double expected = array.is_complex ? 2 : 1;
  for (const std::int64_t extent : array.shape) expected *= static_cast<double>(extent);
  if (static_cast<double>(content.size()) != expected) {
    reject(path, "holds {} float64 numbers, but its shape {} needs {:.0f}", content.size(),
           format_shape(array.shape), expected);
  }
  return content;
}

Vector read_finite_vector(const Array& array, const std::string& path, Index size) {
  if (array.value) {
    if (!std::isfinite(*array.value)) reject(path, "is {}; it must be finite", *array.value);
    return Vector::Constant(size, *array.value);
  }
  Vector values = Eigen::Map<const Vector>(read_numbers(array, path).data(), size);
  for (Index i = 0; i < size; ++i) {
    if (std::isfinite(values[i])) continue;
    reject(path, "is {} at {}; every value must be finite",
           std::isnan(values[i]) ? "NaN" : "infinite", format_position(array.shape, i));
  }
  return values;
}

SparseMatrix read_matrix(const Array& array, const std::string& path) {
  const auto [rows, columns] = matrix_shape(array, path);
  const bool sparse = !array.sparse_shape.empty();
  const Eigen::VectorXcd content = read_complex_slice(
      array, path, 0, std::ssize(read_numbers(array, path)) / (array.is_complex ? 2 : 1));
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

Eigen::VectorXcd read_complex_slice(const Array& array, const std::string& path, Index first,
                                    Index count) {
  if (array.value) return Eigen::VectorXcd::Constant(count, *array.value);
  const double* content = read_numbers(array, path).data();
  if (!array.is_complex) return Eigen::Map<const Vector>(content + first, count).cast<Complex>();
  return Eigen::Map<const Eigen::VectorXcd>(reinterpret_cast<const Complex*>(content) + first,
                                            count);
}

}  // namespace pdeinv::setup
