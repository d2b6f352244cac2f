#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/types.h"

namespace pdeinv::setup {

using Shape = std::vector<std::int64_t>;

struct GridKeys {
  Shape shape;
  std::vector<double> spacing;
  std::vector<double> origin;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("shape", &GridKeys::shape);
    visit("spacing", &GridKeys::spacing);
    visit("origin", &GridKeys::origin);
  }
};

// Numbers in row-major order, or one number that holds everywhere.
struct Array {
  static Array constant(double value, std::string unit = "");
  static Array of(std::vector<double> numbers, Shape shape, std::string unit = "");
  static Array profile(std::vector<double> depths, std::vector<double> numbers, std::string unit);
  static Array table(const Eigen::MatrixXd& rows, std::vector<std::string> columns);

  bool is_given() const { return value || content; }

  std::optional<double> value;
  // Returns the numbers. It is called only once the shape has been accepted, and may throw. A
  // complex element takes two numbers. They must stay valid while any copy of the array lives.
  std::function<std::span<const double>()> content;
  Shape shape;
  bool is_complex = false;
  std::string unit;
  std::vector<std::string> columns;
  Shape sparse_shape;
  std::optional<GridKeys> grid;
  std::vector<double> depths;
};

// Which of an array's keys have a meaning where it stands.
struct Annotations {
  bool unit = false;
  bool grid = false;
  bool columns = false;
  bool sparse_shape = false;
  bool depths = false;
};

// The functions below throw InputError for the key at `path`.

// Refuses an array that is missing, or has a key that means nothing here.
void check_content(const Array& array, const std::string& path, const Annotations& allowed = {});

// Also refuses an array that is neither constant nor of this shape. `axes` says what that means.
void check_shape(const Array& array, const std::string& path, const Shape& shape,
                 std::string_view axes, const Annotations& allowed = {});

void check_real(const Array& array, const std::string& path);

// The rows and columns of a dense or sparse matrix. A vector is one column.
std::array<Index, 2> matrix_shape(const Array& array, const std::string& path);

// The numbers of an array that is not constant.
std::span<const double> read_numbers(const Array& array, const std::string& path);

// A real array of `size` finite elements.
Vector read_finite_vector(const Array& array, const std::string& path, Index size);

// A dense or sparse matrix.
SparseMatrix read_matrix(const Array& array, const std::string& path);

// Elements [first, first + count) of a real or complex array.
Eigen::VectorXcd read_complex_slice(const Array& array, const std::string& path, Index first,
                                    Index count);

// Such as "[3, 7]": the position of an element that is `offset` into its array.
std::string format_position(const Shape& shape, Index offset);

}  // namespace pdeinv::setup
