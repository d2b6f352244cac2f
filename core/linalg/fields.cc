#include "core/linalg/fields.h"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>

#include "core/linalg/kernels.h"

namespace pdeinv {
namespace {

kernels::SparseRows all_rows(const SparseMatrix& s, Index width) {
  if (!s.isCompressed()) throw std::invalid_argument("the matrix is not compressed");
  return {0, s.rows(), s.outerIndexPtr(), s.innerIndexPtr(), width};
}

// Rows [first, first + count), as the kernels list them.
std::vector<double*> list_rows(const Fields& x, Index first, Index count) {
  std::vector<double*> rows(count);
  for (Index i = 0; i < count; ++i)
    rows[i] = reinterpret_cast<double*>(const_cast<Complex*>(x.row(first + i).data()));
  return rows;
}

// This many rows of W stay in the cache.
constexpr Index kDenseRows = 96;

template <typename Matrix>
Matrix with_huge_pages(Matrix matrix) {
  constexpr std::size_t kPage = 4096;
  constexpr std::size_t kWorthwhile = std::size_t{2} << 20;
  const std::size_t bytes = matrix.size() * sizeof(*matrix.data());
  if (bytes >= kWorthwhile) {
    auto* start = reinterpret_cast<char*>(matrix.data());
    const std::size_t skip = kPage - reinterpret_cast<std::uintptr_t>(start) % kPage;
    madvise(start + skip, bytes - skip, MADV_HUGEPAGE);
  }
  return matrix;
}

}  // namespace

Fields allocate_fields(Index rows, Index columns) { return with_huge_pages(Fields(rows, columns)); }
Vector allocate_vector(Index size) { return with_huge_pages(Vector(size)); }

template <typename Real>
FieldsOf<Real> allocate_fields_of(Index rows, Index columns) {
  return with_huge_pages(FieldsOf<Real>(rows, columns));
}

template FieldsOf<float> allocate_fields_of<float>(Index, Index);
template FieldsOf<double> allocate_fields_of<double>(Index, Index);

double largest_part(const Complex* numbers, Index count) {
  return Eigen::Map<const Vector>(reinterpret_cast<const double*>(numbers), 2 * count)
      .lpNorm<Eigen::Infinity>();
}

double power_of_two_near(double size) {
  return std::isnormal(size) ? std::ldexp(1.0, std::ilogb(size)) : 1;
}

void SparseFields::add_to(Fields& x) const {
  for (Index i = 0; i < values.rows(); ++i) x.row(rows[i]) += values.row(i);
}

Fields SparseFields::dense() const {
  Fields x = allocate_fields(size, values.cols());
  x.setZero();
  add_to(x);
  return x;
}

SparseFields spread(const SparseMatrix& s, const std::vector<Index>& chosen, const Data& c,
                    bool conjugate) {
  SparseFields b{s.cols()};
  std::vector<int> place(s.cols(), -1);
  std::vector<int> starts(2);  // Of Sᵀ, cut down to the rows of b. They count its entries first.
  for (const Index row : chosen) {
    for (SparseMatrix::InnerIterator entry(s, row); entry; ++entry) {
      if (place[entry.col()] < 0) {
        place[entry.col()] = static_cast<int>(b.rows.size());
        b.rows.push_back(entry.index());
        starts.push_back(0);
      }
      ++starts[place[entry.col()] + 2];
    }
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int> columns(starts.back());
  Eigen::VectorXcd values(starts.back());
  for (int i = 0; i < c.rows(); ++i) {
    for (SparseMatrix::InnerIterator entry(s, chosen[i]); entry; ++entry) {
      const int k = starts[place[entry.col()] + 1]++;
      columns[k] = i;
      values[k] = conjugate ? std::conj(entry.value()) : entry.value();
    }
  }
  const Fields weights = c;
  b.values.resize(std::ssize(b.rows), c.cols());
  kernels::fastest().multiply_sparse({0, b.values.rows(), starts.data(), columns.data(), c.cols()},
                                     values.data(), weights.data(), b.values.data());
  return b;
}

Fields times(const SparseMatrix& s, const Fields& x) {
  Fields y = allocate_fields(s.rows(), x.cols());
  kernels::fastest().multiply_sparse(all_rows(s, x.cols()), s.valuePtr(), x.data(), y.data());
  return y;
}

void subtract_product(const SparseMatrix& s, const Fields& x, Fields& y) {
  Fields piece(kDenseRows, x.cols());
  for (Index first = 0; first < s.rows(); first += kDenseRows) {
    kernels::SparseRows rows = all_rows(s, x.cols());
    rows.starts += first;
    rows.end = std::min(kDenseRows, s.rows() - first);
    kernels::fastest().multiply_sparse(rows, s.valuePtr(), x.data(), piece.data());
    y.middleRows(first, rows.end) -= piece.topRows(rows.end);
  }
}

Fields dense_times(const Fields& w, const Fields& y) {
  Fields x = allocate_fields(w.rows(), y.cols());
  const std::vector<double*> y_rows = list_rows(y, 0, y.rows());
  for (Index first = 0; first < w.rows(); first += kDenseRows) {
    const std::vector<double*> rows = list_rows(x, first, std::min(kDenseRows, w.rows() - first));
    kernels::fastest().multiply<Complex>({.rows = static_cast<int>(rows.size()),
                                          .columns = static_cast<int>(y.cols()),
                                          .depth = static_cast<int>(w.cols()),
                                          .a = w.row(first).data(),
                                          .a_row_stride = w.cols(),
                                          .a_depth_stride = 1,
                                          .b = y_rows.data(),
                                          .c = rows.data()});
  }
  return x;
}

Fields dense_adjoint_times(const Fields& w, const Fields& x) {
  Fields y = Fields::Zero(w.cols(), x.cols());
  const std::vector<double*> y_rows = list_rows(y, 0, y.rows());
  for (Index first = 0; first < w.rows(); first += kDenseRows) {
    const std::vector<double*> rows = list_rows(x, first, std::min(kDenseRows, w.rows() - first));
    kernels::fastest().multiply<Complex>({.rows = static_cast<int>(w.cols()),
                                          .columns = static_cast<int>(x.cols()),
                                          .depth = static_cast<int>(rows.size()),
                                          .a = w.row(first).data(),
                                          .a_row_stride = 1,
                                          .a_depth_stride = w.cols(),
                                          .b = rows.data(),
                                          .c = y_rows.data(),
                                          .conjugate_a = true,
                                          .accumulate = true});
  }
  return y;
}

Eigen::VectorXcd pattern_dots(const SparseMatrix& pattern, const Fields& u, const Fields& v) {
  Eigen::VectorXcd dots(pattern.nonZeros());
  kernels::fastest().in_double.dot_rows(all_rows(pattern, u.cols()), u.data(), v.data(),
                                        dots.data());
  return dots;
}

Eigen::VectorXcd row_dots(const Fields& u, const Fields& v) {
  constexpr Index kRows = 256;
  std::array<int, kRows + 1> identity{};
  std::iota(identity.begin(), identity.end(), 0);
  Eigen::VectorXcd dots(u.rows());
  for (Index first = 0; first < u.rows(); first += kRows) {
    kernels::fastest().in_double.dot_rows(
        {0, std::min(kRows, u.rows() - first), identity.data(), identity.data(), u.cols()},
        u.row(first).data(), v.row(first).data(), dots.data() + first);
  }
  return dots;
}

}  // namespace pdeinv
