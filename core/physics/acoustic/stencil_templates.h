#pragma once

#include "core/linalg/simd.h"
#include "core/physics/acoustic/stencil_kernels.h"

namespace pdeinv::kernels {
namespace {

using Offset = std::ptrdiff_t;

// x[K] + x[−K] for a vector of nodes. The widest vectors are whole cache lines, and are cheaper to
// shift than to load across two.
template <int Lanes, int K>
typename Simd<Lanes>::Pack neighbours(const double* x) {
  using S = Simd<Lanes>;
  if constexpr (Lanes == 8) {
    return __builtin_shufflevector(*S::at(x), *S::at(x + 8), K, K + 1, K + 2, K + 3, K + 4, K + 5,
                                   K + 6, K + 7) +
           __builtin_shufflevector(*S::at(x - 8), *S::at(x), 8 - K, 9 - K, 10 - K, 11 - K, 12 - K,
                                   13 - K, 14 - K, 15 - K);
  } else {
    return *S::at(x + K) + *S::at(x - K);
  }
}

// One row in each of `Planes` planes, which share what they read across the planes.
template <int Lanes, int Planes, bool HasRows>
[[gnu::flatten]] void step_rows(const WaveStep& given, Offset first, Offset count) {
  using S = Simd<Lanes>;
  constexpr Offset kAhead = 32;
  const WaveStep s = given;  // A copy stays in registers while fields are written.
  const double centre = kSecond[0] * (s.scales[0] + s.scales[1] + s.scales[2]);
  for (Offset start = first; start < first + count; start += Lanes) {
    typename S::Pack stack[Planes + 2 * kRadius];
#pragma GCC unroll 16
    for (Offset p = 0; p < Planes + 2 * kRadius; ++p)
      stack[p] = *S::at(s.u + start + (p - kRadius) * s.strides.plane);
#pragma GCC unroll 8
    for (Offset p = 0; p < Planes; ++p) {
      const Offset i = start + p * s.strides.plane;
      const double* u = s.u + i;
      __builtin_prefetch(u + kRadius * s.strides.plane + kAhead);
      __builtin_prefetch(s.c + i + kAhead);
      __builtin_prefetch(s.older + i + kAhead);
      const typename S::Pack* middle = stack + p + kRadius;
      const auto weighted = [](const auto& pair) {
        return kSecond[1] * pair(1) + kSecond[2] * pair(2) + kSecond[3] * pair(3) +
               kSecond[4] * pair(4);
      };
      typename S::Pack laplacian =
          centre * *middle +
          s.scales[0] * weighted([&](Offset k) { return middle[k] + middle[-k]; }) +
          s.scales[2] *
              (kSecond[1] * neighbours<Lanes, 1>(u) + kSecond[2] * neighbours<Lanes, 2>(u) +
               kSecond[3] * neighbours<Lanes, 3>(u) + kSecond[4] * neighbours<Lanes, 4>(u));
      if constexpr (HasRows) {
        __builtin_prefetch(u + kRadius * s.strides.row + kAhead);
        laplacian += s.scales[1] * weighted([&](Offset k) {
                       return *S::at(u + k * s.strides.row) + *S::at(u - k * s.strides.row);
                     });
      }
      *S::at(s.older + i) = 2 * *middle - *S::at(s.older + i) + *S::at(s.c + i) * laplacian;
    }
  }
}

// In columns of planes small enough that the planes which a row reads stay in the cache.
template <int Lanes, bool HasRows>
void step_blocks(const WaveStep& s) {
  constexpr Offset kBlockNumbers = 3072;
  constexpr int kPlanes = Lanes < 8 ? 2 : HasRows ? 4 : 8;
  const Offset width = smaller(s.extent.columns, kBlockNumbers);
  const Offset height = kBlockNumbers / width < 8 ? 8 : kBlockNumbers / width;
  for (Offset column = 0; column < s.extent.columns; column += width) {
    for (Offset top = 0; top < s.extent.rows; top += height) {
      for (Offset plane = 0; plane < s.extent.planes;) {
        const bool has_many = plane + kPlanes <= s.extent.planes;
        for (Offset row = top; row < smaller(top + height, s.extent.rows); ++row) {
          (has_many ? step_rows<Lanes, kPlanes, HasRows>
                    : step_rows<Lanes, 1, HasRows>)(s,
                                                    plane * s.strides.plane + row * s.strides.row +
                                                        column,
                                                    smaller(width, s.extent.columns - column));
        }
        plane += has_many ? kPlanes : 1;
      }
    }
  }
}

template <int Lanes>
void wave_step(const WaveStep& s) {
  (s.scales[1] == 0 ? step_blocks<Lanes, false> : step_blocks<Lanes, true>)(s);
}

// Differences of a vector of nodes, with neighbours `step` apart.
template <int Lanes>
struct Differences {
  using S = Simd<Lanes>;

  static typename S::Pack ahead(const double* x, Offset step) {
    return kFirst[0] * (*S::at(x + step) - *S::at(x)) +
           kFirst[1] * (*S::at(x + 2 * step) - *S::at(x - step));
  }

  static typename S::Pack behind(const double* x, Offset step) { return ahead(x - step, step); }

  static typename S::Pack second(const double* x, Offset step) {
    typename S::Pack sum = kSecond[0] * *S::at(x);
#pragma GCC unroll 4
    for (Offset k = 1; k <= kRadius; ++k)
      sum += kSecond[k] * (*S::at(x + k * step) + *S::at(x - k * step));
    return sum;
  }
};

// visit(d, i, j, k) for each vector of a layer, with offsets into fields, memories and tables, and
// Differences of the vector's width.
template <int Lanes, typename Visit>
void for_each_vector(const LayerStep& s, const Visit& visit) {
  for (Offset plane = 0; plane < s.extent.planes; ++plane) {
    for (Offset row = 0; row < s.extent.rows; ++row) {
      const Offset i = plane * s.field.plane + row * s.field.row;
      const Offset j = plane * s.memory.plane + row * s.memory.row;
      const Offset k = plane * s.table.plane + row * s.table.row;
      Offset n = 0;
      for (; n + Lanes <= s.extent.columns; n += Lanes)
        visit(Differences<Lanes>(), i + n, j + n, k + n * s.table_column);
      constexpr int kHalf = Lanes == 8 ? 4 : 2;
      for (; n + kHalf <= s.extent.columns; n += kHalf)
        visit(Differences<kHalf>(), i + n, j + n, k + n * s.table_column);
      for (; n < s.extent.columns; ++n)
        visit(Differences<1>(), i + n, j + n, k + n * s.table_column);
    }
  }
}

// With B = ∂(1/s)∂, which is symmetric, the equation has (1/s)B and its transpose B(1/s).
template <int Lanes>
[[gnu::flatten]] void absorb(const LayerStep& given) {
  const LayerStep s = given;
  if (s.transposed) {
    for_each_vector<Lanes>(s, [&]<typename D>(D, Offset i, Offset j, Offset k) {
      using S = typename D::S;
      *S::at(s.zeta + j) =
          *S::at(s.keep_on + k) * *S::at(s.zeta + j) + *S::at(s.gain_on + k) * *S::at(s.u + i);
    });
  }
  for_each_vector<Lanes>(s, [&]<typename D>(D, Offset i, Offset j, Offset k) {
    using S = typename D::S;
    typename S::Pack slope = D::ahead(s.u + i, s.field_across);
    if (s.transposed) slope += D::ahead(s.zeta + j, s.memory_across);
    *S::at(s.psi + j) =
        *S::at(s.keep_between + k) * *S::at(s.psi + j) + *S::at(s.gain_between + k) * slope;
  });
  for_each_vector<Lanes>(s, [&]<typename D>(D, Offset i, Offset j, Offset k) {
    using S = typename D::S;
    typename S::Pack change = D::behind(s.psi + j, s.memory_across);
    if (s.transposed) {
      change += D::second(s.zeta + j, s.memory_across);
    } else {
      *S::at(s.zeta + j) = *S::at(s.keep_on + k) * *S::at(s.zeta + j) +
                           *S::at(s.gain_on + k) * (change + D::second(s.u + i, s.field_across));
      change += *S::at(s.zeta + j);
    }
    *S::at(s.next + i) += s.scale * *S::at(s.c + i) * change;
  });
}

// `count` is whole row quanta.
template <int Lanes>
void correlate(Offset count, double k, const double* x, const double* a, const double* b,
               double* sum, double* squares) {
  using S = Simd<Lanes>;
  for (Offset i = 0; i < count; i += Lanes) {
    const typename S::Pack change = *S::at(a + i) - *S::at(b + i);
    *S::at(sum + i) += k * *S::at(x + i) * change;
    if (squares != nullptr) *S::at(squares + i) += change * change;
  }
}

template <int Lanes>
StencilSet make_stencils(const char* name) {
  return {name, wave_step<Lanes>, absorb<Lanes>, correlate<Lanes>};
}

}  // namespace
}  // namespace pdeinv::kernels
