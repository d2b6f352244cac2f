#pragma once

#include <complex>
#include <cstddef>
#include <vector>

// The inner loops of solves and gradients, built once per instruction set.
namespace pdeinv::kernels {

using Complex = std::complex<double>;

// The largest triangle that a product takes.
inline constexpr int kMaxBlock = 32;

// How far left of the diagonal Shape::kUpperC may read and write.
inline constexpr int kMaxOverhang = 12;

enum class Shape {
  kFull,
  kUpperC,  // Only the upper triangle of C is wanted; the rest is left undefined.
  kUpperA,  // A is zero below its diagonal. C may be the first rows of B.
  kLowerA,  // A is square, and zero above its diagonal. C may be B.
};

// C = ±AB, or C += ±AB. A has a stride for either index, so its transpose is free. B and C are
// lists of rows, each of `columns` Scalars; so a real A takes complex rows as twice the columns.
template <typename Scalar>
struct Product {
  int rows = 0;
  int columns = 0;
  int depth = 0;
  const Scalar* a = nullptr;
  std::ptrdiff_t a_row_stride = 0;
  std::ptrdiff_t a_depth_stride = 0;
  const double* const* b = nullptr;
  double* const* c = nullptr;
  Shape shape = Shape::kFull;
  bool conjugate_a = false;
  bool negate = false;
  bool accumulate = false;
  int first_column = 0;           // Those before it are left alone.
  const double* signs = nullptr;  // One for each row of A, in place of `negate`.
};

// Rows [begin, end) of a compressed sparse matrix, met with panels of `width` columns.
struct SparseRows {
  std::ptrdiff_t begin = 0;
  std::ptrdiff_t end = 0;
  const int* starts = nullptr;
  const int* columns = nullptr;
  std::ptrdiff_t width = 0;
};

// Single-precision numbers are taken this many at a time.
inline constexpr int kFloatLanes = 16;

// For each lane and each pair (i, j): row i of u times row j of v. A row has `depth` sets of lanes.
struct LanePairs {
  const float* u = nullptr;
  const float* v = nullptr;
  std::ptrdiff_t depth = 0;
  const int* pairs = nullptr;  // i·rows + j
  std::ptrdiff_t count = 0;
  int rows = 0;
};

struct KernelSet {
  const char* name;
  void (*multiply_real)(const Product<double>& product);
  void (*multiply_complex)(const Product<Complex>& product);
  // y = Sx, where S has these `values`.
  void (*multiply_sparse)(const SparseRows& s, const Complex* values, const Complex* x, Complex* y);
  // For each entry (i, j): row i of u, conjugated, times row j of v.
  void (*dot_rows)(const SparseRows& s, const Complex* u, const Complex* v, Complex* dots);
  void (*dot_lanes)(const LanePairs& pairs, float* dots);
  // sum += weight·(row·x)·row, over `sets` sets of lanes.
  void (*add_projection)(const float* row, const float* x, float weight, std::ptrdiff_t sets,
                         float* sum);

  void multiply(const Product<double>& product) const { multiply_real(product); }
  void multiply(const Product<Complex>& product) const { multiply_complex(product); }
};

enum class InstructionSet { kBaseline, kAvx2, kAvx512 };

// The widest that this processor has.
InstructionSet widest_instruction_set();

// The sets that this processor can run, slowest first.
std::vector<KernelSet> supported();

// The last of supported().
const KernelSet& fastest();

}  // namespace pdeinv::kernels
