#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace pdeinv::client {

// An array as the API carries it: row-major float64, a complex element as two numbers.
struct NdArray {
  std::vector<std::int64_t> shape;
  std::vector<double> numbers;
  bool is_complex = false;
  std::string unit;
  std::vector<std::string> columns;
  // Of a sparse matrix, whose numbers are then rows of [row, column, value].
  std::vector<std::int64_t> sparse_shape;
};

}  // namespace pdeinv::client
