#pragma once

// Vectors of `Lanes` doubles, for the files that are built once per instruction set.
//
// What such a file includes must have internal linkage and call no inline library function: the
// linker keeps one copy of a shared inline function, and an AVX-512 copy would crash an older
// processor.
namespace pdeinv::kernels {
namespace {

template <int Lanes>
struct PackOf {
  // GCC drops a dependent vector_size from an alias.
  typedef double Type __attribute__((vector_size(8 * Lanes), aligned(8), may_alias));
};

template <>
struct PackOf<1> {
  using Type = double;
};

// Complex numbers are (re, im) pairs.
template <int Lanes>
struct Simd {
  using Pack = typename PackOf<Lanes>::Type;

  // Not references, which Clang takes to be aligned to the whole vector.
  static Pack* at(double* address) { return reinterpret_cast<Pack*>(address); }
  static const Pack* at(const double* address) { return reinterpret_cast<const Pack*>(address); }

  // (re, im) ↦ (im, re)
  static Pack swap(Pack x) {
    if constexpr (Lanes == 2) return __builtin_shufflevector(x, x, 1, 0);
    if constexpr (Lanes == 4) return __builtin_shufflevector(x, x, 1, 0, 3, 2);
    if constexpr (Lanes == 8) return __builtin_shufflevector(x, x, 1, 0, 3, 2, 5, 4, 7, 6);
  }

  // Times swap(x), these give ix.
  static Pack signs() {
    static constexpr double kSigns[] = {-1, 1, -1, 1, -1, 1, -1, 1};
    return *at(kSigns);
  }

  // The sum of the pairs.
  static typename PackOf<2>::Type fold(Pack x) {
    if constexpr (Lanes == 2) return x;
    if constexpr (Lanes == 4) {
      return __builtin_shufflevector(x, x, 0, 1) + __builtin_shufflevector(x, x, 2, 3);
    }
    if constexpr (Lanes == 8) {
      return Simd<4>::fold(__builtin_shufflevector(x, x, 0, 1, 2, 3) +
                           __builtin_shufflevector(x, x, 4, 5, 6, 7));
    }
  }
};

template <typename T>
constexpr T smaller(T a, T b) {
  return a < b ? a : b;
}

}  // namespace
}  // namespace pdeinv::kernels
