#pragma once

#include "core/linalg/front_templates.h"
#include "core/linalg/product_templates.h"

// The kernels that go along the rows of panels, for every instruction set; and the set of them all.
namespace pdeinv::kernels {
namespace {

// Row `row` of y = Sx, from real number `column` on.
template <int Lanes, int Packs>
void multiply_sparse_row(const SparseRows& s, const double* values, const double* x, double* y,
                         Offset row, Offset column) {
  using V = Vectors<double, Lanes>;
  const Offset end = 2 * s.width;
  for (; column + Offset{Packs} * Lanes <= end; column += Offset{Packs} * Lanes) {
    typename V::Vector by_real[Packs];
    typename V::Vector by_imag[Packs];
#pragma GCC unroll 4
    for (Offset j = 0; j < Packs; ++j) by_real[j] = by_imag[j] = V::all(0);
    for (Offset k = s.starts[row]; k < s.starts[row + 1]; ++k) {
      const double* from = x + s.columns[k] * end + column;
#pragma GCC unroll 4
      for (Offset j = 0; j < Packs; ++j) {
        const auto entries = V::load(from + j * Lanes);
        by_real[j] = hn::MulAdd(V::all(values[2 * k]), entries, by_real[j]);
        by_imag[j] = hn::MulAdd(V::all(values[2 * k + 1]), entries, by_imag[j]);
      }
    }
#pragma GCC unroll 4
    for (Offset j = 0; j < Packs; ++j) {
      V::store(hn::MulAdd(V::signs(), V::swap(by_imag[j]), by_real[j]),
               y + row * end + column + j * Lanes);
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
  const auto multiply_row =
      s.width == 1 ? multiply_sparse_row<2, 1> : multiply_sparse_row<Lanes, 4>;
  for (Offset row = s.begin; row < s.end; ++row) {
    multiply_row(s, reinterpret_cast<const double*>(values), reinterpret_cast<const double*>(x),
                 reinterpret_cast<double*>(y), row, 0);
  }
}

// Σ conj(u)·v, lane by lane.
template <typename Real, int Lanes>
struct DotSum {
  using V = Vectors<Real, Lanes>;

  HWY_INLINE void add(typename V::Vector u, typename V::Vector v) {
    straight = hn::MulAdd(u, v, straight);
    crossed = hn::MulAdd(u, V::swap(v), crossed);
  }

  // To a complex number.
  HWY_INLINE void add_to(double* sum) const {
    const auto both = hn::OddEven(V::swap(crossed) - crossed, straight + V::swap(straight));
    Real pair[2];
    Vectors<Real, 2>::store(V::fold(both), pair);
    sum[0] += pair[0];
    sum[1] += pair[1];
  }

  typename V::Vector straight = V::all(0);
  typename V::Vector crossed = V::all(0);
};

// dot += Σ conj(u)·v over `count` real numbers.
template <typename Real, int Lanes>
HWY_INLINE void add_dot(const Real* u, const Real* v, Offset count, double* dot) {
  using V = Vectors<Real, Lanes>;
  DotSum<Real, Lanes> sum;
  Offset i = 0;
  for (; i + Lanes <= count; i += Lanes) sum.add(V::load(u + i), V::load(v + i));
  if (i > 0) sum.add_to(dot);
  if constexpr (Lanes > 2) {
    if (i < count) add_dot<Real, 2>(u + i, v + i, count - i, dot);
  }
}

template <typename Real>
void dot_rows(const SparseRows& s, const std::complex<Real>* u, const std::complex<Real>* v,
              Complex* dots) {
  for (Offset row = s.begin; row < s.end; ++row) {
    for (Offset k = s.starts[row]; k < s.starts[row + 1]; ++k) {
      auto* dot = reinterpret_cast<double*>(dots + k);
      dot[0] = dot[1] = 0;
      add_dot<Real, kLanes<Real>>(reinterpret_cast<const Real*>(u + row * s.width),
                                  reinterpret_cast<const Real*>(v + s.columns[k] * s.width),
                                  2 * s.width, dot);
    }
  }
}

// Adds one row's sums, from real number `column` on.
template <typename Real, int Lanes, int Packs>
HWY_INLINE void correlate_row(const SparseRows& s, const double* values, const Real* u,
                              const Real* v, Offset row, Offset column, double* product,
                              double* square) {
  using V = Vectors<Real, Lanes>;
  const Offset end = 2 * s.width;
  if (column + Offset{Packs} * Lanes <= end) {
    DotSum<Real, Lanes> sum;
    auto squares = V::all(0);
    for (; column + Offset{Packs} * Lanes <= end; column += Offset{Packs} * Lanes) {
      typename V::Vector su[Packs];
      typename V::Vector sv[Packs];
#pragma GCC unroll 4
      for (Offset j = 0; j < Packs; ++j) su[j] = sv[j] = V::all(0);
      for (Offset k = s.starts[row]; k < s.starts[row + 1]; ++k) {
        const auto weight = V::all(static_cast<Real>(values[2 * k]));
        const Offset at = s.columns[k] * end + column;
#pragma GCC unroll 4
        for (Offset j = 0; j < Packs; ++j) {
          su[j] = hn::MulAdd(weight, V::load(u + at + j * Lanes), su[j]);
          sv[j] = hn::MulAdd(weight, V::load(v + at + j * Lanes), sv[j]);
        }
      }
#pragma GCC unroll 4
      for (Offset j = 0; j < Packs; ++j) {
        const auto own = V::load(u + row * end + column + j * Lanes);
        sum.add(own, sv[j]);
        sum.add(su[j], V::load(v + row * end + column + j * Lanes));
        squares = hn::MulAdd(own, own, squares);
      }
    }
    sum.add_to(product);
    *square += V::sum(squares);
  }
  if (column == end) return;
  if constexpr (Packs > 1) {
    correlate_row<Real, Lanes, 1>(s, values, u, v, row, column, product, square);
  } else if constexpr (Lanes > 2) {
    correlate_row<Real, 2, 1>(s, values, u, v, row, column, product, square);
  }
}

template <typename Real>
void correlate_rows(const SparseRows& s, const Complex* values, const std::complex<Real>* u,
                    const std::complex<Real>* v, Complex* products, double* squares) {
  for (Offset row = s.begin; row < s.end; ++row) {
    double product[2] = {};
    double square = 0;
    correlate_row<Real, kLanes<Real>, 4>(
        s, reinterpret_cast<const double*>(values), reinterpret_cast<const Real*>(u),
        reinterpret_cast<const Real*>(v), row, 0, product, &square);
    reinterpret_cast<double*>(products + row)[0] = product[0];
    reinterpret_cast<double*>(products + row)[1] = product[1];
    squares[row] = square;
  }
}

// The squares are summed a short run at a time, and those sums in double.
template <typename Real>
double scale(Offset count, Real c, const Real* x, Real* y) {
  constexpr Offset kStep = kLanes<Real>;
  using V = Vectors<Real, kStep>;
  double total = 0;
  for (Offset i = 0; i < count;) {
    auto squares = V::all(0);
    for (const Offset end = smaller(count, i + 16 * kStep); i < end; i += kStep) {
      const auto entries = V::load_first(x + i, count - i);
      squares = hn::MulAdd(entries, entries, squares);
      V::store_first(V::all(c) * entries, y + i, count - i);
    }
    total += V::sum(squares);
  }
  return total;
}

template <typename Real>
Real largest(Offset count, const Real* x) {
  using V = Vectors<Real, kLanes<Real>>;
  auto sizes = V::all(0);
  for (Offset i = 0; i < count; i += kLanes<Real>)
    sizes = hn::Max(sizes, hn::Abs(V::load_first(x + i, count - i)));
  return hn::GetLane(hn::MaxOfLanes(typename V::Tag(), sizes));
}

template <int Lanes>
void dot_lanes(const LanePairs& p, float* dots) {
  using V = Vectors<float, Lanes>;
  const Offset length = p.depth * kFloatLanes;
  for (Offset pair = 0; pair < p.count; ++pair) {
    const float* u = p.u + p.pairs[pair] / p.rows * length;
    const float* v = p.v + p.pairs[pair] % p.rows * length;
    for (Offset lane = 0; lane < kFloatLanes; lane += Lanes) {
      auto sum = V::all(0);
      for (Offset i = lane; i < length; i += kFloatLanes)
        sum = hn::MulAdd(V::load(u + i), V::load(v + i), sum);
      V::store(sum, dots + pair * kFloatLanes + lane);
    }
  }
}

template <int Lanes>
void add_projection(const float* row, const float* x, float weight, Offset sets, float* sum) {
  using V = Vectors<float, Lanes>;
  auto products = V::all(0);
  for (Offset i = 0; i < sets * kFloatLanes; i += Lanes)
    products = hn::MulAdd(V::load(row + i), V::load(x + i), products);
  const auto factor = V::all(weight * V::sum(products));
  for (Offset i = 0; i < sets * kFloatLanes; i += Lanes)
    V::store(hn::MulAdd(factor, V::load(row + i), V::load(sum + i)), sum + i);
}

template <typename Real>
KernelsOf<Real> kernels_of() {
  return {multiply<Real>,       multiply<std::complex<Real>>,
          invert<Real>,         invert<std::complex<Real>>,
          extend_add<Real>,     dot_rows<Real>,
          correlate_rows<Real>, scale<Real>,
          largest<Real>};
}

// For the instruction set that the file is built for.
inline KernelSet make_kernels(const char* name) {
  return {name,
          kernels_of<double>(),
          kernels_of<float>(),
          multiply_sparse<kLanes<double>>,
          dot_lanes<kLanes<float>>,
          add_projection<kLanes<float>>};
}

}  // namespace
}  // namespace pdeinv::kernels
