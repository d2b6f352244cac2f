#pragma once

#include "core/linalg/product_templates.h"

// The assembly of a front and the inverted Cholesky factor of its pivots, for every instruction set
// and precision.
namespace pdeinv::kernels {
namespace {

// Without masks, single numbers are as quick as vectors.
template <typename Real, int FromParts>
void extend_add_numbers(const Extension<Real>& e) {
  for (Offset i = 0; i < e.count; ++i) {
    const Real* from = e.from + i * e.from_stride;
    Real* to = e.to + e.places[i] * e.to_stride;
    for (Offset j = i; j < e.count; ++j) {
      for (Offset part = 0; part < FromParts; ++part)
        to[Offset{e.places[j]} * e.to_parts + part] += from[j * FromParts + part];
    }
  }
}

// One vector of the larger triangle's rows, and where its lanes come from in the smaller's.
template <typename Real>
struct Spreading {
  using V = Vectors<Real, kLanes<Real>>;
  using Lane = hwy::MakeSigned<Real>;

  // The one that begins with entry j.
  HWY_INLINE void plan(const Extension<Real>& e, Offset j) {
    from = j * e.from_parts;
    to = Offset{e.places[j]} * e.to_parts;
    unsigned bits = 0;
    for (Lane& source : sources) source = 0;
    for (; j < e.count; ++j) {
      const Offset lane = Offset{e.places[j]} * e.to_parts - to;
      if (lane >= kLanes<Real>) break;
      for (int part = 0; part < e.from_parts; ++part) {
        sources[lane + part] = static_cast<Lane>(j * e.from_parts + part - from);
        bits |= 1U << (lane + part);
      }
    }
    end = j;
    const std::uint8_t bytes[8] = {static_cast<std::uint8_t>(bits),
                                   static_cast<std::uint8_t>(bits >> 8)};
    written = hn::LoadMaskBits(typename V::Tag(), bytes);
    read = V::first(j * e.from_parts - from);
  }

  HWY_INLINE void add(const Real* from_row, Real* to_row) const {
    const typename V::Tag tag;
    const auto spread = hn::TableLookupLanes(hn::MaskedLoad(read, tag, from_row + from),
                                             hn::SetTableIndices(tag, sources));
    hn::BlendedStore(hn::MaskedLoad(written, tag, to_row + to) + spread, written, tag, to_row + to);
  }

  Lane sources[kLanes<Real>];  // Counted from `from`.
  hn::Mask<typename V::Tag> read;
  hn::Mask<typename V::Tag> written;
  Offset from;
  Offset to;
  Offset end;  // The row of the smaller triangle from which on it lies left of the diagonal.
};

template <typename Real>
void extend_add(const Extension<Real>& given) {
  const Extension<Real> e = given;  // A copy stays in registers while rows are written.
  if constexpr (!kHasMasks) {
    (e.from_parts == 1 ? extend_add_numbers<Real, 1> : extend_add_numbers<Real, 2>)(e);
  } else {
    constexpr int kAtOnce = 16;
    for (Offset j = 0; j < e.count;) {
      Spreading<Real> spreadings[kAtOnce];
      int count = 0;
      for (; count < kAtOnce && j < e.count; j = spreadings[count++].end)
        spreadings[count].plan(e, j);
      for (Offset i = 0, first = 0; i < j; ++i) {
        if (spreadings[first].end == i) ++first;
        for (Offset k = first; k < count; ++k)
          spreadings[k].add(e.from + i * e.from_stride, e.to + e.places[i] * e.to_stride);
      }
    }
  }
}

// 1/√d, and the sign that the root has dropped.
struct InverseRoot {
  double real = 0;
  double imaginary = 0;
  double sign = 1;
};

HWY_INLINE double square_root(double x) {
  return hn::GetLane(hn::Sqrt(Vectors<double, 1>::all(x)));
}

// Of a complex number it is either value.
template <bool IsComplex, typename Real>
HWY_INLINE InverseRoot inverse_root(const Real* d, bool is_hermitian) {
  const double re = d[0];
  const double sign = re < 0 && !IsComplex && !is_hermitian ? -1 : 1;
  if (!IsComplex || is_hermitian) return {1 / square_root(sign * re), 0, sign};
  const double im = d[1];
  const double size = square_root(re * re + im * im);
  const double larger = size + __builtin_fabs(re);
  const double scale = 1 / (size * square_root(2 * larger));
  return re >= 0 ? InverseRoot{scale * larger, -scale * im}
                 : InverseRoot{scale * im, -scale * larger};
}

// Works on a copy whose rows are `Packs` whole vectors. It zeroes a row up to its diagonal
// when that row gives the pivot.
template <typename Scalar, int Packs>
bool invert_in_vectors(const PivotBlock<Scalar>& block) {
  using Real = RealOf<Scalar>;
  constexpr int kP = kParts<Scalar>;
  constexpr Offset kStep = kLanes<Real>;
  constexpr Offset kWidth = Packs * kStep;
  using V = Vectors<Real, kStep>;
  using Vector = typename V::Vector;
  const typename V::Tag tag;
  const Offset p = smaller<Offset>(block.pivots, kWidth / kP);
  const auto times = [](Real re, Real im, Vector x) {
    if constexpr (kP == 1) return V::all(re) * x;
    return hn::MulAdd(V::all(im) * V::signs(), V::swap(x), V::all(re) * x);
  };
  const auto is_before = [&](Offset pack, Offset end) {
    return hn::Iota(tag, static_cast<Real>(pack * kStep)) < V::all(static_cast<Real>(end));
  };

  alignas(64) Real r[kMaxBlock][kWidth];
  for (Offset i = 0; i < p; ++i) {
    const auto* from = reinterpret_cast<const Real*>(block.f + i * block.f_stride);
#pragma GCC unroll 4
    for (Offset j = 0; j < Packs; ++j)
      V::store(V::load_first(from + j * kStep, kP * p - j * kStep), r[i] + j * kStep);
  }
  bool is_regular = true;
  Real diagonal[kMaxBlock][2];
  for (Offset k = 0; k < p; ++k) {
    const InverseRoot root = inverse_root<kP == 2>(r[k] + kP * k, block.is_hermitian);
    diagonal[k][0] = static_cast<Real>(root.real);
    diagonal[k][1] = static_cast<Real>(root.imaginary);
    const bool is_finite = __builtin_isfinite(diagonal[k][0] + diagonal[k][1]) != 0;
    is_regular = is_regular && is_finite;
    const auto sign = static_cast<Real>(root.sign);
    if constexpr (kP == 1) block.signs[k] = sign;
    Vector row[Packs];
    Vector largest = V::all(0);
#pragma GCC unroll 4
    for (Offset j = 0; j < Packs; ++j) {
      row[j] = hn::IfThenZeroElse(
          is_before(j, kP * (k + 1)),
          times(sign * diagonal[k][0], diagonal[k][1], V::load(r[k] + j * kStep)));
      V::store(row[j], r[k] + j * kStep);
      largest = hn::Max(largest, hn::Abs(row[j]));
    }
    block.largest[k] =
        is_finite ? hn::GetLane(hn::MaxOfLanes(tag, largest)) : static_cast<Real>(__builtin_inf());
    for (Offset i = k + 1; i < p; ++i) {
      const Real re = sign * r[k][kP * i];
      const Real im = block.is_hermitian ? -r[k][kP * i + kP - 1] : r[k][kP * i + kP - 1];
#pragma GCC unroll 4
      for (Offset j = 0; j < Packs; ++j)
        V::store(V::load(r[i] + j * kStep) - times(re, im, row[j]), r[i] + j * kStep);
    }
  }
  // Row i of U is (eᵢ − Σₖ Rᵢₖ·(row k of U))/Rᵢᵢ, and takes the place of R's.
  for (Offset i = p - 1; i >= 0; --i) {
    Vector sum[Packs];
#pragma GCC unroll 4
    for (Offset j = 0; j < Packs; ++j)
      sum[j] =
          hn::IfThenElseZero(hn::AndNot(is_before(j, kP * i), is_before(j, kP * i + 1)), V::all(1));
    for (Offset k = p - 1; k > i; --k) {
#pragma GCC unroll 4
      for (Offset j = 0; j < Packs; ++j)
        sum[j] = sum[j] - times(r[i][kP * k], r[i][kP * k + kP - 1], V::load(r[k] + j * kStep));
    }
    auto* to = reinterpret_cast<Real*>(block.u + i * block.u_stride);
#pragma GCC unroll 4
    for (Offset j = 0; j < Packs; ++j) {
      sum[j] = times(diagonal[i][0], diagonal[i][1], sum[j]);
      V::store(sum[j], r[i] + j * kStep);
      V::store_first(sum[j], to + j * kStep, kP * p - j * kStep);
    }
  }
  return is_regular;
}

template <typename Scalar, int Packs = kMaxBlock* kParts<Scalar> / kLanes<RealOf<Scalar>>>
bool invert(const PivotBlock<Scalar>& block) {
  if constexpr (Packs > 1) {
    if (block.pivots * kParts<Scalar> <= Offset{Packs / 2} * kLanes<RealOf<Scalar>>)
      return invert<Scalar, Packs / 2>(block);
  }
  return invert_in_vectors<Scalar, Packs>(block);
}

}  // namespace
}  // namespace pdeinv::kernels
