#pragma once

#include "core/linalg/kernels.h"

// The kernels for vectors of `Lanes` doubles, holding complex numbers as (re, im) pairs.
//
// Everything here has internal linkage and calls no inline library function: the linker keeps one
// copy of a shared inline function, and an AVX-512 copy would crash an older processor.
namespace pdeinv::kernels {
namespace {

template <int Lanes>
struct PackOf {
  // GCC drops a dependent vector_size from an alias.
  typedef double Type __attribute__((vector_size(8 * Lanes), aligned(8), may_alias));
};

template <int Lanes>
struct Simd {
  using Pack = typename PackOf<Lanes>::Type;

  static Pack& at(double* address) { return *reinterpret_cast<Pack*>(address); }
  static const Pack& at(const double* address) { return *reinterpret_cast<const Pack*>(address); }

  // (re, im) ↦ (im, re)
  static Pack swap(const Pack& x) {
    if constexpr (Lanes == 2) return __builtin_shufflevector(x, x, 1, 0);
    if constexpr (Lanes == 4) return __builtin_shufflevector(x, x, 1, 0, 3, 2);
    if constexpr (Lanes == 8) return __builtin_shufflevector(x, x, 1, 0, 3, 2, 5, 4, 7, 6);
  }

  static Pack signs() {
    static constexpr double kSigns[] = {-1, 1, -1, 1, -1, 1, -1, 1};
    return at(kSigns);
  }
};

constexpr int smaller(int a, int b) { return a < b ? a : b; }

// The part of the sum over k that one tile takes.
struct Span {
  int begin;
  int end;
  bool accumulate;
};

// One register tile of C. Sums Re(a)·B and Im(a)·B apart, so the loop is multiply-adds alone.
// Inlined, its caller's constants would push sums out of the registers.
template <int Lanes, int Rows, int Packs>
[[gnu::noinline]] void multiply_tile(const Product& p, std::ptrdiff_t row, std::ptrdiff_t column,
                                     const Span& span) {
  using S = Simd<Lanes>;
  const auto* a =
      reinterpret_cast<const double*>(p.a + row * p.a_row_stride + span.begin * p.a_depth_stride);
  typename S::Pack by_real[Rows][Packs] = {};
  typename S::Pack by_imag[Rows][Packs] = {};
  for (std::ptrdiff_t k = span.begin; k < span.end; ++k, a += 2 * p.a_depth_stride) {
    const auto* b = reinterpret_cast<const double*>(p.b[k] + column);
#pragma GCC unroll 8
    for (std::ptrdiff_t i = 0; i < Rows; ++i) {
#pragma GCC unroll 2
      for (std::ptrdiff_t j = 0; j < Packs; ++j) {
        by_real[i][j] += a[2 * i * p.a_row_stride] * S::at(b + j * Lanes);
        by_imag[i][j] += a[2 * i * p.a_row_stride + 1] * S::at(b + j * Lanes);
      }
    }
  }
  const typename S::Pack signs = p.conjugate_a ? -S::signs() : S::signs();
  const double scale = p.negate ? -1 : 1;
  const bool accumulate = span.accumulate;
  Scalar* const* c_rows = p.c + row;
#pragma GCC unroll 8
  for (std::ptrdiff_t i = 0; i < Rows; ++i) {
    auto* c = reinterpret_cast<double*>(c_rows[i] + column);
#pragma GCC unroll 2
    for (std::ptrdiff_t j = 0; j < Packs; ++j) {
      const typename S::Pack sum = by_real[i][j] + signs * S::swap(by_imag[i][j]);
      S::at(c + j * Lanes) = accumulate ? S::at(c + j * Lanes) + scale * sum : scale * sum;
    }
  }
}

// `rows` ≤ Rows rows of C over columns [column, end), with narrower tiles for the remainder.
template <int Lanes, int Rows, int Packs = 2>
void multiply_strip(const Product& p, int row, int rows, int column, int end, const Span& span) {
  if constexpr (Rows > 1 && Packs > 1) {
    if (rows < Rows) return multiply_strip<Lanes, Rows - 1>(p, row, rows, column, end, span);
  }
  constexpr int kWidth = Packs * Lanes / 2;
  for (; column + kWidth <= end; column += kWidth) {
    multiply_tile<Lanes, Rows, Packs>(p, row, column, span);
  }
  if constexpr (kWidth > 1) {
    constexpr int kNarrower = Packs > 1 ? Lanes : Lanes / 2;
    if (column < end) multiply_strip<kNarrower, Rows, 1>(p, row, rows, column, end, span);
  }
}

// All rows of C over columns [begin, end). A triangle is swept so that rows of B are overwritten
// only after their last use.
template <int Lanes, int Rows>
void multiply_block(const Product& p, int begin, int end, const Span& whole) {
  for (int done = 0; done < p.rows; done += Rows) {
    const int rows = smaller(Rows, p.rows - done);
    const int row = p.shape == Shape::kLowerA ? p.rows - done - rows : done;
    Span span = whole;
    int first = begin;
    if (p.shape == Shape::kLowerA) span.end = row + rows;
    if (p.shape == Shape::kUpperA && row > span.begin) span.begin = row;
    if (p.shape == Shape::kUpperC && row > begin) first = row - row % (Lanes / 2);
    if (first >= end) return;
    multiply_strip<Lanes, Rows>(p, row, rows, first, end, span);
  }
}

template <int Lanes, int Rows>
void multiply(const Product& p) {
  // A block of B this size stays in the first-level cache.
  constexpr int kDepth = 48;
  constexpr int kColumns = 32;
  static_assert(kDepth >= kMaxBlock && Rows + Lanes / 2 <= kMaxOverhang);
  for (int k = 0; k == 0 || k < p.depth; k += kDepth) {
    const Span span{k, smaller(k + kDepth, p.depth), p.accumulate || k > 0};
    for (int column = 0; column < p.columns; column += kColumns) {
      multiply_block<Lanes, Rows>(p, column, smaller(column + kColumns, p.columns), span);
    }
  }
}

}  // namespace
}  // namespace pdeinv::kernels
