#pragma once

#include "core/linalg/vectors.h"
#include "core/physics/acoustic/stencil_kernels.h"

namespace pdeinv::kernels {
namespace {

// The equation's arithmetic on vectors of `Lanes` nodes.
template <int Lanes>
using Nodes = Vectors<double, Lanes>;

// x[K] + x[−K] for a vector of nodes. The widest vectors are whole cache lines, and are cheaper to
// shift than to load across two. Highway has no such shift.
template <int Lanes, int K>
typename Nodes<Lanes>::Vector neighbours(const double* x) {
  using V = Nodes<Lanes>;
  if constexpr (Lanes == 8) {
    const auto here = V::load(x).raw;
    return {__builtin_shufflevector(here, V::load(x + 8).raw, K, K + 1, K + 2, K + 3, K + 4, K + 5,
                                    K + 6, K + 7) +
            __builtin_shufflevector(V::load(x - 8).raw, here, 8 - K, 9 - K, 10 - K, 11 - K, 12 - K,
                                    13 - K, 14 - K, 15 - K)};
  } else {
    return V::load(x + K) + V::load(x - K);
  }
}

// One row in each of `Planes` planes, which share what they read across the planes.
template <int Lanes, int Planes, bool HasRows>
[[gnu::flatten]] void step_rows(const WaveStep& given, Offset first, Offset count) {
  using V = Nodes<Lanes>;
  constexpr Offset kAhead = 32;
  const WaveStep s = given;  // A copy stays in registers while fields are written.
  const double centre = kSecond[0] * (s.scales[0] + s.scales[1] + s.scales[2]);
  for (Offset start = first; start < first + count; start += Lanes) {
    typename V::Vector stack[Planes + 2 * kRadius];
#pragma GCC unroll 16
    for (Offset p = 0; p < Planes + 2 * kRadius; ++p)
      stack[p] = V::load(s.u + start + (p - kRadius) * s.strides.plane);
#pragma GCC unroll 8
    for (Offset p = 0; p < Planes; ++p) {
      const Offset i = start + p * s.strides.plane;
      const double* u = s.u + i;
      __builtin_prefetch(u + kRadius * s.strides.plane + kAhead);
      __builtin_prefetch(s.c + i + kAhead);
      __builtin_prefetch(s.older + i + kAhead);
      const typename V::Vector* middle = stack + p + kRadius;
      const auto weighted = [](const auto& pair) {
        return V::all(kSecond[1]) * pair(1) + V::all(kSecond[2]) * pair(2) +
               V::all(kSecond[3]) * pair(3) + V::all(kSecond[4]) * pair(4);
      };
      typename V::Vector laplacian =
          V::all(centre) * *middle +
          V::all(s.scales[0]) * weighted([&](Offset k) { return middle[k] + middle[-k]; }) +
          V::all(s.scales[2]) * (V::all(kSecond[1]) * neighbours<Lanes, 1>(u) +
                                 V::all(kSecond[2]) * neighbours<Lanes, 2>(u) +
                                 V::all(kSecond[3]) * neighbours<Lanes, 3>(u) +
                                 V::all(kSecond[4]) * neighbours<Lanes, 4>(u));
      if constexpr (HasRows) {
        __builtin_prefetch(u + kRadius * s.strides.row + kAhead);
        laplacian =
            laplacian + V::all(s.scales[1]) * weighted([&](Offset k) {
                          return V::load(u + k * s.strides.row) + V::load(u - k * s.strides.row);
                        });
      }
      V::store(*middle + *middle - V::load(s.older + i) + V::load(s.c + i) * laplacian,
               s.older + i);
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
  using V = Nodes<Lanes>;

  static typename V::Vector ahead(const double* x, Offset step) {
    return V::all(kFirst[0]) * (V::load(x + step) - V::load(x)) +
           V::all(kFirst[1]) * (V::load(x + 2 * step) - V::load(x - step));
  }

  static typename V::Vector behind(const double* x, Offset step) { return ahead(x - step, step); }

  static typename V::Vector second(const double* x, Offset step) {
    typename V::Vector sum = V::all(kSecond[0]) * V::load(x);
#pragma GCC unroll 4
    for (Offset k = 1; k <= kRadius; ++k)
      sum = sum + V::all(kSecond[k]) * (V::load(x + k * step) + V::load(x - k * step));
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
      constexpr int kHalf = Lanes / 2;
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
      using V = typename D::V;
      V::store(
          V::load(s.keep_on + k) * V::load(s.zeta + j) + V::load(s.gain_on + k) * V::load(s.u + i),
          s.zeta + j);
    });
  }
  for_each_vector<Lanes>(s, [&]<typename D>(D, Offset i, Offset j, Offset k) {
    using V = typename D::V;
    typename V::Vector slope = D::ahead(s.u + i, s.field_across);
    if (s.transposed) slope = slope + D::ahead(s.zeta + j, s.memory_across);
    V::store(V::load(s.keep_between + k) * V::load(s.psi + j) + V::load(s.gain_between + k) * slope,
             s.psi + j);
  });
  for_each_vector<Lanes>(s, [&]<typename D>(D, Offset i, Offset j, Offset k) {
    using V = typename D::V;
    typename V::Vector change = D::behind(s.psi + j, s.memory_across);
    if (s.transposed) {
      change = change + D::second(s.zeta + j, s.memory_across);
    } else {
      V::store(V::load(s.keep_on + k) * V::load(s.zeta + j) +
                   V::load(s.gain_on + k) * (change + D::second(s.u + i, s.field_across)),
               s.zeta + j);
      change = change + V::load(s.zeta + j);
    }
    V::store(V::load(s.next + i) + V::all(s.scale) * V::load(s.c + i) * change, s.next + i);
  });
}

// `count` is whole row quanta.
template <int Lanes>
void correlate(Offset count, double k, const double* x, const double* a, const double* b,
               double* sum, double* squares) {
  using V = Nodes<Lanes>;
  for (Offset i = 0; i < count; i += Lanes) {
    const typename V::Vector change = V::load(a + i) - V::load(b + i);
    V::store(V::load(sum + i) + V::all(k) * V::load(x + i) * change, sum + i);
    if (squares != nullptr) V::store(V::load(squares + i) + change * change, squares + i);
  }
}

// For the instruction set that the file is built for.
inline StencilSet make_stencils(const char* name) {
  return {name, wave_step<kLanes<double>>, absorb<kLanes<double>>, correlate<kLanes<double>>};
}

}  // namespace
}  // namespace pdeinv::kernels
