#pragma once

// Highway's portable vectors stand in where a processor has no better ones. It distrusts them under
// GCC 12 for a fault in integer products, which nothing here uses. Registers of unknown length
// cannot be put in arrays, so on Arm it is NEON.
#define HWY_BROKEN_EMU128 0
#define HWY_COMPILE_ONLY_STATIC
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#define HWY_DISABLE_PCLMUL_AES
#define HWY_DISABLE_F16C
// We link no Highway library, which its assertions would need in a debug or sanitized build.
#define HWY_IS_DEBUG_BUILD 0

#include <hwy/highway.h>

#include <cstddef>

// Highway, for the files that are built once per instruction set.
//
// What such a file includes must have internal linkage and call no inline library function: the
// linker keeps one copy of a shared inline function, and an AVX-512 copy would crash an older
// processor. Highway keeps each instruction set in a namespace of its own for that reason.
namespace pdeinv::kernels {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Offset = std::ptrdiff_t;

// The numbers in the widest vector.
template <typename Real>
constexpr int kLanes = HWY_MAX_BYTES / sizeof(Real);

// The vector registers that may hold sums, of the 32 or 16 that there are.
constexpr int kSumRegisters = HWY_MAX_BYTES == 64 || HWY_TARGET == HWY_NEON ? 24 : 12;

// Whether a load or store of the first lanes of a vector is safe and quick.
constexpr bool kHasMasks = HWY_MEM_OPS_MIGHT_FAULT == 0;

// Vectors of `Lanes` numbers. A complex number is a pair (re, im).
template <typename Real, int Lanes>
struct Vectors {
  using Tag = hn::CappedTag<Real, Lanes>;
  using Vector = hn::Vec<Tag>;

  static HWY_INLINE Vector all(Real x) { return hn::Set(Tag(), x); }
  static HWY_INLINE Vector load(const Real* from) { return hn::LoadU(Tag(), from); }
  static HWY_INLINE void store(Vector x, Real* to) { hn::StoreU(x, Tag(), to); }
  static HWY_INLINE Real sum(Vector x) { return hn::GetLane(hn::SumOfLanes(Tag(), x)); }

  // These touch only the first `count` numbers, which may be none or all. A load makes the rest
  // zero.
  static HWY_INLINE Vector load_first(const Real* from, Offset count) {
    if constexpr (kHasMasks) return hn::MaskedLoad(first(count), Tag(), from);
    if (count >= Lanes) return load(from);
    Real lanes[Lanes] = {};
    for (Offset i = 0; i < count; ++i) lanes[i] = from[i];
    return load(lanes);
  }

  static HWY_INLINE void store_first(Vector x, Real* to, Offset count) {
    if constexpr (kHasMasks) return hn::BlendedStore(x, first(count), Tag(), to);
    if (count >= Lanes) return store(x, to);
    Real lanes[Lanes];
    store(x, lanes);
    for (Offset i = 0; i < count; ++i) to[i] = lanes[i];
  }

  static HWY_INLINE auto first(Offset count) {
    return hn::FirstN(Tag(), count < 0 ? 0 : count > Lanes ? Lanes : count);
  }

  // (re, im) ↦ (im, re)
  static HWY_INLINE Vector swap(Vector x) { return hn::Reverse2(Tag(), x); }

  // Times swap(x), these give ix.
  static HWY_INLINE Vector signs() { return hn::OddEven(all(1), all(-1)); }

  // The sum of the pairs.
  static HWY_INLINE auto fold(Vector x) {
    if constexpr (Lanes == 2) {
      return x;
    } else {
      using Half = Vectors<Real, Lanes / 2>;
      const typename Half::Tag half;
      return Half::fold(hn::LowerHalf(half, x) + hn::UpperHalf(half, x));
    }
  }
};

template <typename T>
constexpr T smaller(T a, T b) {
  return a < b ? a : b;
}

}  // namespace
}  // namespace pdeinv::kernels
