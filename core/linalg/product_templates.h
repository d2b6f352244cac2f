#pragma once

#include "core/linalg/kernels.h"
#include "core/linalg/vectors.h"

// The dense product, for every instruction set and precision.
namespace pdeinv::kernels {
namespace {

// Rows of C from `row` on, over real numbers [column, end), summed over k in [first, last).
struct Strip {
  Offset row;
  Offset column;
  Offset end;
  Offset first;
  Offset last;
  bool accumulate;
};

// Rows × Packs vectors of C, held in registers. Re(a)·B and Im(a)·B are summed apart, so the loop
// is multiply-adds alone. If `IsCut`, the strip ends within the later half of the vectors.
template <int Lanes, int Rows, int Packs, bool IsCut, typename Scalar>
HWY_INLINE void multiply_tile(const Product<Scalar>& p, const Strip& strip, Offset column) {
  using Real = RealOf<Scalar>;
  using V = Vectors<Real, Lanes>;
  constexpr Offset kP = kParts<Scalar>;
  const typename V::Tag tag;
  const Offset left = strip.end - column;
  const auto mask = [&](Offset j) {
    return hn::FirstN(tag, left > j * Lanes ? left - j * Lanes : 0);
  };
  const auto load = [&](const Real* row, Offset j) {
    return IsCut && j >= Packs / 2 ? hn::MaskedLoad(mask(j), tag, row + j * Lanes)
                                   : V::load(row + j * Lanes);
  };
  const Offset row_stride = kP * p.a_row_stride;
  const Offset depth_stride = kP * p.a_depth_stride;
  const Real* a =
      reinterpret_cast<const Real*>(p.a) + strip.row * row_stride + strip.first * depth_stride;
  typename V::Vector sums[kP * Rows][Packs];
#pragma GCC unroll 24
  for (Offset n = 0; n < kP * Rows * Packs; ++n) sums[n / Packs][n % Packs] = hn::Zero(tag);
  for (Offset k = strip.first; k < strip.last; ++k, a += depth_stride) {
    typename V::Vector b[Packs];
#pragma GCC unroll 4
    for (Offset j = 0; j < Packs; ++j) b[j] = load(p.b[k] + column, j);
#pragma GCC unroll 24
    for (Offset i = 0; i < Rows * kP; ++i) {
      const auto factor = V::all(a[i / kP * row_stride + i % kP]);
#pragma GCC unroll 4
      for (Offset j = 0; j < Packs; ++j) sums[i][j] = hn::MulAdd(factor, b[j], sums[i][j]);
    }
  }
  if constexpr (kP == 2) {
    const auto signs = p.conjugate_a ? hn::Neg(V::signs()) : V::signs();
#pragma GCC unroll 24
    for (Offset n = 0; n < Offset{Rows} * Packs; ++n) {
      auto& sum = sums[n / Packs * 2][n % Packs];
      sum = hn::MulAdd(signs, V::swap(sums[n / Packs * 2 + 1][n % Packs]), sum);
    }
  }
  const bool accumulate = strip.accumulate;
  const Real* const row_signs = p.signs;
  const Real sign = p.negate ? -1 : 1;
  Real* const* const c_rows = p.c + strip.row;
#pragma GCC unroll 12
  for (Offset i = 0; i < Rows; ++i) {
    const auto scale = V::all(kP == 1 && row_signs != nullptr ? row_signs[strip.row + i] : sign);
    Real* c = c_rows[i] + column;
#pragma GCC unroll 4
    for (Offset j = 0; j < Packs; ++j) {
      const auto& sum = sums[kP * i][j];
      const auto result = accumulate ? hn::MulAdd(scale, sum, load(c, j)) : scale * sum;
      if (IsCut && j >= Packs / 2) {
        hn::BlendedStore(result, mask(j), tag, c + j * Lanes);
      } else {
        V::store(result, c + j * Lanes);
      }
    }
  }
}

// A tile at a time, with a masked one or narrower ones for the remainder. Inlined, its caller's
// constants would push sums out of the registers.
template <int Lanes, int Rows, int Packs, typename Scalar>
HWY_NOINLINE void multiply_strip(const Product<Scalar>& p, const Strip& strip, Offset column) {
  for (; column + Offset{Packs} * Lanes <= strip.end; column += Offset{Packs} * Lanes)
    multiply_tile<Lanes, Rows, Packs, false>(p, strip, column);
  if (column == strip.end) return;
  if constexpr (kHasMasks && Lanes > 2) {
    if (strip.end - column > Offset{Packs / 2} * Lanes)
      return multiply_tile<Lanes, Rows, Packs, true>(p, strip, column);
  }
  if constexpr (Packs > 1) {
    multiply_strip<Lanes, Rows, Packs / 2>(p, strip, column);
  } else if constexpr (Lanes > kParts<Scalar> && (!kHasMasks || Lanes == 2)) {
    multiply_strip<Lanes / 2, Rows, 1>(p, strip, column);
  }
}

// A strip of `rows` ≤ Rows rows. Few rows get a wider tile, to keep as many sums in flight.
template <int Rows, typename Scalar>
void multiply_rows(const Product<Scalar>& p, const Strip& strip, int rows) {
  if constexpr (Rows > 1) {
    if (rows < Rows) return multiply_rows<Rows - 1>(p, strip, rows);
  }
  constexpr int kPacks = 4 * kParts<Scalar> * Rows <= kSumRegisters ? 4 : 2;
  if (strip.end - strip.column == 2) return multiply_strip<2, Rows, 1>(p, strip, strip.column);
  multiply_strip<kLanes<RealOf<Scalar>>, Rows, kPacks>(p, strip, strip.column);
}

// All rows of C. A triangle is swept so that rows of B are overwritten only after their last use.
template <typename Scalar>
void multiply_block(const Product<Scalar>& p, const Strip& whole) {
  constexpr int kRows = smaller<int>(kSumRegisters / (2 * kParts<Scalar>), 6);
  constexpr Offset kLine = 64 / sizeof(RealOf<Scalar>);
  constexpr int kQuantum = kHasMasks ? 1 : smaller(kLanes<RealOf<Scalar>>, 8);
  static_assert(kRows + kQuantum <= kMaxOverhang);
  for (int done = 0, rows = 0; done < p.rows; done += rows) {
    // The last two strips share what is left, since one of a row or two would be slow.
    const int left = p.rows - done;
    rows = left <= kRows ? left : left < 2 * kRows ? (left + 1) / 2 : kRows;
    Strip strip = whole;
    strip.row = p.shape == Shape::kLowerA ? p.rows - done - rows : done;
    if (p.shape == Shape::kLowerA) strip.last = strip.row + rows;
    if (p.shape == Shape::kUpperA && strip.row > strip.first) strip.first = strip.row;
    if (p.shape == Shape::kUpperC && kParts<Scalar> * strip.row > strip.column) {
      strip.column = kParts<Scalar> * strip.row;
      if (strip.column >= strip.end) return;
      // Starting a little early spares the narrow tiles at the end.
      const Offset early = (strip.column - strip.end) & (kQuantum - 1);
      if (strip.column - early >= whole.column) strip.column -= early;
    }
    // The rows of a large C lie too far apart for a hardware prefetcher.
    for (Offset i = done + rows; p.rows > 256 && i < smaller(done + 2 * kRows, p.rows); ++i) {
      for (Offset j = whole.column; j < whole.end; j += kLine) __builtin_prefetch(p.c[i] + j);
    }
    multiply_rows<kRows>(p, strip, rows);
  }
}

template <typename Scalar>
void multiply(const Product<Scalar>& p) {
  // A block of B this size stays in the first-level cache.
  constexpr Offset kDepth = 48;
  constexpr Offset kWidth = 512 / sizeof(RealOf<Scalar>);
  static_assert(kDepth >= kMaxBlock);
  const Offset end = kParts<Scalar> * p.columns;
  const Offset step = p.depth * end <= kDepth * kWidth ? end : kWidth;
  for (Offset k = 0; k == 0 || k < p.depth; k += kDepth) {
    for (Offset column = kParts<Scalar> * p.first_column; column < end; column += step) {
      multiply_block(p, {0, column, smaller(column + step, end), k,
                         smaller<Offset>(k + kDepth, p.depth), p.accumulate || k > 0});
    }
  }
}

}  // namespace
}  // namespace pdeinv::kernels
