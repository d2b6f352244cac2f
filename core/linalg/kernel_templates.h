#pragma once

#include "core/linalg/kernels.h"
#include "core/linalg/simd.h"

namespace pdeinv::kernels {
namespace {

using Offset = std::ptrdiff_t;

// Doubles in a Scalar.
template <typename Scalar>
constexpr Offset kParts = sizeof(Scalar) / sizeof(double);

// Rows of C from `row` on, over doubles [column, end), summed over k in [first, last).
struct Strip {
  Offset row;
  Offset column;
  Offset end;
  Offset first;
  Offset last;
  bool accumulate;
};

// A register tile at a time, with narrower tiles for the remainder. Re(a)·B and Im(a)·B are summed
// apart, so the loop is multiply-adds alone. Inlined, its caller's constants would push sums out
// of the registers.
template <int Lanes, int Rows, int Packs, typename Scalar>
[[gnu::noinline]] void multiply_strip(const Product<Scalar>& p, const Strip& strip, Offset column) {
  using S = Simd<Lanes>;
  constexpr Offset kP = kParts<Scalar>;
  const Offset row_stride = kP * p.a_row_stride;
  const Offset depth_stride = kP * p.a_depth_stride;
  const double* const corner =
      reinterpret_cast<const double*>(p.a) + strip.row * row_stride + strip.first * depth_stride;
  double scales[Rows];
#pragma GCC unroll 12
  for (Offset i = 0; i < Rows; ++i) {
    scales[i] = p.signs != nullptr ? p.signs[strip.row + i] : p.negate ? -1 : 1;
  }
  double* const* const c_rows = p.c + strip.row;
  for (; column + Offset{Packs} * Lanes <= strip.end; column += Offset{Packs} * Lanes) {
    typename S::Pack sums[kP][Rows][Packs] = {};
    const double* a = corner;
    for (Offset k = strip.first; k < strip.last; ++k, a += depth_stride) {
      const double* b = p.b[k] + column;
#pragma GCC unroll 24
      for (Offset i = 0; i < Rows * kP; ++i) {
#pragma GCC unroll 4
        for (Offset j = 0; j < Packs; ++j) {
          sums[i % kP][i / kP][j] += a[i / kP * row_stride + i % kP] * *S::at(b + j * Lanes);
        }
      }
    }
    if constexpr (kP == 2) {
      const typename S::Pack signs = p.conjugate_a ? -S::signs() : S::signs();
#pragma GCC unroll 24
      for (Offset n = 0; n < Offset{Rows} * Packs; ++n) {
        sums[0][n / Packs][n % Packs] += signs * S::swap(sums[1][n / Packs][n % Packs]);
      }
    }
    const bool accumulate = strip.accumulate;
#pragma GCC unroll 12
    for (Offset i = 0; i < Rows; ++i) {
      double* c = c_rows[i] + column;
#pragma GCC unroll 4
      for (Offset j = 0; j < Packs; ++j, c += Lanes) {
        *S::at(c) = accumulate ? *S::at(c) + scales[i] * sums[0][i][j] : scales[i] * sums[0][i][j];
      }
    }
  }
  if (column == strip.end) return;
  if constexpr (Packs > 1) {
    multiply_strip<Lanes, Rows, Packs / 2>(p, strip, column);
  } else if constexpr (Lanes > kP) {
    multiply_strip<Lanes / 2, Rows, 1>(p, strip, column);
  }
}

// A strip of `rows` ≤ Rows rows. Few rows get a wider tile, to keep as many sums in flight.
template <int Lanes, int Sums, int Rows, typename Scalar>
void multiply_rows(const Product<Scalar>& p, const Strip& strip, int rows) {
  if constexpr (Rows > 1) {
    if (rows < Rows) return multiply_rows<Lanes, Sums, Rows - 1>(p, strip, rows);
  }
  constexpr int kPacks = 4 * kParts<Scalar> * Rows <= Sums ? 4 : 2;
  if (strip.end - strip.column == 2) return multiply_strip<2, Rows, 1>(p, strip, strip.column);
  multiply_strip<Lanes, Rows, kPacks>(p, strip, strip.column);
}

// All rows of C. A triangle is swept so that rows of B are overwritten only after their last use.
template <int Lanes, int Sums, typename Scalar>
void multiply_block(const Product<Scalar>& p, const Strip& whole) {
  constexpr int kRows = smaller<int>(Sums / (2 * kParts<Scalar>), 8);
  static_assert(kRows + Lanes / 2 <= kMaxOverhang);
  for (int done = 0; done < p.rows; done += kRows) {
    const int rows = smaller(kRows, p.rows - done);
    Strip strip = whole;
    strip.row = p.shape == Shape::kLowerA ? p.rows - done - rows : done;
    if (p.shape == Shape::kLowerA) strip.last = strip.row + rows;
    if (p.shape == Shape::kUpperA && strip.row > strip.first) strip.first = strip.row;
    if (p.shape == Shape::kUpperC && kParts<Scalar> * strip.row > strip.column) {
      strip.column = kParts<Scalar> * strip.row;
      if (strip.column >= strip.end) return;
      // Starting a little early spares the narrow tiles at the end.
      const Offset early = (strip.column - strip.end) & (smaller(Lanes, 4) - 1);
      if (strip.column - early >= whole.column) strip.column -= early;
    }
    // The rows of a large C lie too far apart for a hardware prefetcher.
    for (Offset i = done + kRows; p.rows > 256 && i < smaller(done + 2 * kRows, p.rows); ++i) {
      for (Offset j = whole.column; j < whole.end; j += 8) __builtin_prefetch(p.c[i] + j);
    }
    multiply_rows<Lanes, Sums, kRows>(p, strip, rows);
  }
}

// With `Sums` vector registers for a tile of C.
template <int Lanes, int Sums, typename Scalar>
void multiply(const Product<Scalar>& p) {
  // A block of B this size stays in the first-level cache.
  constexpr Offset kDepth = 48;
  constexpr Offset kDoubles = 64;
  static_assert(kDepth >= kMaxBlock);
  const Offset end = kParts<Scalar> * p.columns;
  const Offset step = p.depth * end <= kDepth * kDoubles ? end : kDoubles;
  for (Offset k = 0; k == 0 || k < p.depth; k += kDepth) {
    for (Offset column = kParts<Scalar> * p.first_column; column < end; column += step) {
      multiply_block<Lanes, Sums>(p, {0, column, smaller(column + step, end), k,
                                      smaller<Offset>(k + kDepth, p.depth), p.accumulate || k > 0});
    }
  }
}

// Row `row` of y = Sx, from double `column` on.
template <int Lanes, int Packs>
void multiply_sparse_row(const SparseRows& s, const double* values, const double* x, double* y,
                         Offset row, Offset column) {
  using S = Simd<Lanes>;
  const Offset end = 2 * s.width;
  for (; column + Offset{Packs} * Lanes <= end; column += Offset{Packs} * Lanes) {
    typename S::Pack by_real[Packs] = {};
    typename S::Pack by_imag[Packs] = {};
    for (Offset k = s.starts[row]; k < s.starts[row + 1]; ++k) {
      const double* from = x + s.columns[k] * end + column;
#pragma GCC unroll 4
      for (Offset j = 0; j < Packs; ++j) {
        by_real[j] += values[2 * k] * *S::at(from + j * Lanes);
        by_imag[j] += values[2 * k + 1] * *S::at(from + j * Lanes);
      }
    }
#pragma GCC unroll 4
    for (Offset j = 0; j < Packs; ++j) {
      *S::at(y + row * end + column + j * Lanes) = by_real[j] + S::signs() * S::swap(by_imag[j]);
    }
  }
  if (column == end) return;
  if constexpr (Packs > 1) {
    multiply_sparse_row<Lanes, Packs / 2>(s, values, x, y, row, column);
  } else if constexpr (Lanes > 2) {
    multiply_sparse_row<Lanes / 2, 1>(s, values, x, y, row, column);
  }
}

template <int Lanes>
void multiply_sparse(const SparseRows& s, const Complex* values, const Complex* x, Complex* y) {
  for (Offset row = s.begin; row < s.end; ++row) {
    multiply_sparse_row<Lanes, 4>(s, reinterpret_cast<const double*>(values),
                                  reinterpret_cast<const double*>(x), reinterpret_cast<double*>(y),
                                  row, 0);
  }
}

// Σ conj(u)·v over `count` doubles.
template <int Lanes>
PackOf<2>::Type dot(const double* u, const double* v, Offset count) {
  using S = Simd<Lanes>;
  typename S::Pack straight[2] = {};
  typename S::Pack crossed[2] = {};
  Offset i = 0;
  for (; i + Offset{2} * Lanes <= count; i += Offset{2} * Lanes) {
#pragma GCC unroll 2
    for (Offset j = 0; j < 2; ++j) {
      straight[j] += *S::at(u + i + j * Lanes) * *S::at(v + i + j * Lanes);
      crossed[j] += *S::at(u + i + j * Lanes) * S::swap(*S::at(v + i + j * Lanes));
    }
  }
  PackOf<2>::Type real = S::fold(straight[0] + straight[1]);
  PackOf<2>::Type imag = S::fold(crossed[0] + crossed[1]);
  for (; i < count; i += 2) {
    real += *Simd<2>::at(u + i) * *Simd<2>::at(v + i);
    imag += *Simd<2>::at(u + i) * Simd<2>::swap(*Simd<2>::at(v + i));
  }
  return PackOf<2>::Type{real[0] + real[1], imag[0] - imag[1]};
}

template <int Lanes>
void dot_rows(const SparseRows& s, const Complex* u, const Complex* v, Complex* dots) {
  for (Offset row = s.begin; row < s.end; ++row) {
    for (Offset k = s.starts[row]; k < s.starts[row + 1]; ++k) {
      *Simd<2>::at(reinterpret_cast<double*>(dots + k)) =
          dot<Lanes>(reinterpret_cast<const double*>(u + row * s.width),
                     reinterpret_cast<const double*>(v + s.columns[k] * s.width), 2 * s.width);
    }
  }
}

template <int Lanes>
struct FloatsOf {
  typedef float Type __attribute__((vector_size(8 * Lanes), aligned(4), may_alias));
  static constexpr int kWidth = 2 * Lanes;
  static constexpr int kInSet = kFloatLanes / kWidth;
};

template <int Lanes>
void dot_lanes(const LanePairs& p, float* dots) {
  using Floats = typename FloatsOf<Lanes>::Type;
  constexpr int kInSet = FloatsOf<Lanes>::kInSet;
  for (std::ptrdiff_t pair = 0; pair < p.count; ++pair) {
    const Floats* u =
        reinterpret_cast<const Floats*>(p.u) + p.pairs[pair] / p.rows * p.depth * kInSet;
    const Floats* v =
        reinterpret_cast<const Floats*>(p.v) + p.pairs[pair] % p.rows * p.depth * kInSet;
    for (int part = 0; part < kInSet; ++part) {
      Floats sum{};
      for (std::ptrdiff_t i = part; i < p.depth * kInSet; i += kInSet) sum += u[i] * v[i];
      reinterpret_cast<Floats*>(dots)[pair * kInSet + part] = sum;
    }
  }
}

template <int Lanes>
void add_projection(const float* row, const float* x, float weight, std::ptrdiff_t sets,
                    float* sum) {
  using Floats = typename FloatsOf<Lanes>::Type;
  const std::ptrdiff_t count = sets * FloatsOf<Lanes>::kInSet;
  const Floats* entries = reinterpret_cast<const Floats*>(row);
  Floats products{};
  for (std::ptrdiff_t i = 0; i < count; ++i)
    products += entries[i] * reinterpret_cast<const Floats*>(x)[i];
  float dot = 0;
  for (int lane = 0; lane < FloatsOf<Lanes>::kWidth; ++lane) dot += products[lane];
  for (std::ptrdiff_t i = 0; i < count; ++i)
    reinterpret_cast<Floats*>(sum)[i] += weight * dot * entries[i];
}

template <int Lanes, int Sums>
KernelSet make_kernels(const char* name) {
  return {name,
          multiply<Lanes, Sums, double>,
          multiply<Lanes, Sums, Complex>,
          multiply_sparse<Lanes>,
          dot_rows<Lanes>,
          dot_lanes<Lanes>,
          add_projection<Lanes>};
}

}  // namespace
}  // namespace pdeinv::kernels
