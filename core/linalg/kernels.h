#pragma once

#include <complex>
#include <cstddef>
#include <vector>

// The dense kernels under the multifrontal solver, built once per instruction set.
namespace pdeinv::kernels {

using Scalar = std::complex<double>;

// The largest triangle that a product takes.
inline constexpr int kMaxBlock = 32;

// How far left of the diagonal Shape::kUpperC may read and write.
inline constexpr int kMaxOverhang = 10;

enum class Shape {
  kFull,
  kUpperC,  // Only the upper triangle of C is wanted; the rest is left undefined.
  kUpperA,  // A is zero below its diagonal. C may be the first rows of B.
  kLowerA,  // A is square, and zero above its diagonal. C may be B.
};

// C = ±AB, or C += ±AB. A has a stride for either index, so its transpose is free. B and C are
// lists of rows.
struct Product {
  int rows = 0;
  int columns = 0;
  int depth = 0;
  const Scalar* a = nullptr;
  std::ptrdiff_t a_row_stride = 0;
  std::ptrdiff_t a_depth_stride = 0;
  const Scalar* const* b = nullptr;
  Scalar* const* c = nullptr;
  Shape shape = Shape::kFull;
  bool conjugate_a = false;
  bool negate = false;
  bool accumulate = false;
};

struct KernelSet {
  const char* name;
  void (*multiply)(const Product& product);
};

// The sets that this processor can run, slowest first.
std::vector<KernelSet> supported();

// The last of supported().
const KernelSet& fastest();

}  // namespace pdeinv::kernels
