#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "common/files.h"
#include "core/types.h"
#include "pdeinv/v1/job.pb.h"

namespace pdeinv::server {

using Shape = std::vector<std::int64_t>;

inline Shape shape_of(const v1::Array& array) {
  return {array.shape().begin(), array.shape().end()};
}

// Refuses an array that has no content, or more than one kind.
void check_content(const v1::Array& array, const std::string& path);

// Refuses an array that is neither constant nor of this shape. `axes` says what the shape means.
void check_shape(const v1::Array& array, const std::string& path, const Shape& shape,
                 std::string_view axes);

void check_real(const v1::Array& array, const std::string& path);

// The rows and columns of a dense or sparse matrix. A vector is one column.
std::array<Index, 2> matrix_shape(const v1::Array& array, const std::string& path);

// Such as "[3, 7]": the position of an element that is `offset` into its array.
std::string format_position(const Shape& shape, Index offset);

// The content of a request's arrays, whose shapes have been checked.
class ArrayReader {
 public:
  // Finds an upload by its hash; null if there is none.
  using Open = std::function<std::shared_ptr<const MappedFile>(const std::string& hash)>;

  explicit ArrayReader(Open open) : open_(std::move(open)) {}

  // The numbers of an array that is not constant; valid while it and this reader live.
  std::span<const double> numbers(const v1::Array& array, const std::string& path);

  // A real array of `size` finite elements.
  Vector finite_vector(const v1::Array& array, const std::string& path, Index size);

  // A dense or sparse matrix, whose shape matrix_shape() has accepted.
  SparseMatrix matrix(const v1::Array& array, const std::string& path);

  // Elements [first, first + count) of a real or complex array.
  Eigen::VectorXcd complex_slice(const v1::Array& array, const std::string& path, Index first,
                                 Index count);

 private:
  Open open_;
  std::map<std::string, std::shared_ptr<const MappedFile>> opened_;
};

}  // namespace pdeinv::server
