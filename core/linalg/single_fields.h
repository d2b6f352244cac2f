#pragma once

#include "core/linalg/fields.h"

// Panels of fields in single precision.
namespace pdeinv {

// The fields are unit·values. With the unit factored out, the values stay far from the ends of a
// float's range, whatever the scale of a job. Zeros after the last column fill each row to whole
// cache lines.
struct SingleFields {
  // The number of columns that `values` has, with its padding.
  static Index padded(Index columns);
  // Its values are uninitialized.
  static SingleFields allocate(Index rows, Index columns, double unit);

  FieldsOf<float> values;
  Index columns = 0;
  double unit = 1;
};

// The real and imaginary parts, in turn, of the first columns of a row.
template <typename Real>
Eigen::Map<const Eigen::ArrayX<Real>> parts_in(const FieldsOf<Real>& x, Index row, Index columns) {
  return {reinterpret_cast<const Real*>(x.data() + row * x.cols()), 2 * columns};
}

template <typename Real>
Eigen::Map<Eigen::ArrayX<Real>> parts_in(FieldsOf<Real>& x, Index row, Index columns) {
  return {reinterpret_cast<Real*>(x.data() + row * x.cols()), 2 * columns};
}

// A power of two near the largest entry of x; one if there is none.
double unit_of(const Fields& x);

SingleFields narrowed(const Fields& x);
Fields widened(const SingleFields& x);

// cx + b, and ‖cx‖².
std::pair<SingleFields, double> scaled_sum(double c, const SingleFields& x, const SparseFields& b);

// While one of these lives, numbers too small for full precision count as zero, in its thread and
// in the parallel work that it starts. Fields decay that far in single precision, and on many
// processors each operation with such a number takes a hundred cycles.
class FlushToZero {
 public:
  explicit FlushToZero(bool is_wanted = true);
  ~FlushToZero();
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;

 private:
  std::uint64_t before_;
};

}  // namespace pdeinv
