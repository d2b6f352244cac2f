#pragma once

#include <complex>
#include <cstddef>
#include <type_traits>
#include <vector>

// The inner loops of solves and gradients, built once per instruction set.
namespace pdeinv::kernels {

using Complex = std::complex<double>;

// The type of a number's real part.
template <typename Scalar>
using RealOf = decltype(std::real(Scalar()));

// The real numbers in a Scalar.
template <typename Scalar>
inline constexpr std::ptrdiff_t kParts = sizeof(Scalar) / sizeof(RealOf<Scalar>);

// The largest triangle that a product takes.
inline constexpr int kMaxBlock = 32;

// How far left of the diagonal Shape::kUpperC may read and write.
inline constexpr int kMaxOverhang = 16;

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
  using Real = RealOf<Scalar>;

  int rows = 0;
  int columns = 0;
  int depth = 0;
  const Scalar* a = nullptr;
  std::ptrdiff_t a_row_stride = 0;
  std::ptrdiff_t a_depth_stride = 0;
  const Real* const* b = nullptr;
  Real* const* c = nullptr;
  Shape shape = Shape::kFull;
  bool conjugate_a = false;
  bool negate = false;
  bool accumulate = false;
  int first_column = 0;         // Those before it are left alone.
  const Real* signs = nullptr;  // One for each row of A, in place of `negate`.
};

// U = R⁻¹, where a block F of at most kMaxBlock pivots is RᵀSR (or RᴴR) and R is upper triangular.
// Only the upper triangle of F is read.
template <typename Scalar>
struct PivotBlock {
  int pivots = 0;
  const Scalar* f = nullptr;
  std::ptrdiff_t f_stride = 0;
  Scalar* u = nullptr;
  std::ptrdiff_t u_stride = 0;
  RealOf<Scalar>* signs = nullptr;  // It gets S, for real numbers.
  RealOf<Scalar>* largest =
      nullptr;  // It gets the largest part in each row of R, off the diagonal.
  bool is_hermitian = false;
};

// Adds an upper triangle to the rising rows and columns `places` of a larger one. Both are
// row-major, and as for Shape::kUpperC. Strides are in real numbers, of which an entry has one or
// two parts.
template <typename Real>
struct Extension {
  const Real* from = nullptr;
  std::ptrdiff_t from_stride = 0;
  int from_parts = 1;
  Real* to = nullptr;
  std::ptrdiff_t to_stride = 0;
  int to_parts = 1;
  const int* places = nullptr;
  std::ptrdiff_t count = 0;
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

// The kernels that there are in either precision. Sums over a panel's row end in double.
template <typename Real>
struct KernelsOf {
  using Number = std::complex<Real>;

  void (*multiply_real)(const Product<Real>& product);
  void (*multiply_complex)(const Product<Number>& product);
  // False if a pivot is zero, or if a Hermitian block is not positive definite.
  bool (*invert_real)(const PivotBlock<Real>& block);
  bool (*invert_complex)(const PivotBlock<Number>& block);
  void (*extend_add)(const Extension<Real>& extension);
  // For each entry (i, j): row i of u, conjugated, times row j of v.
  void (*dot_rows)(const SparseRows& s, const Number* u, const Number* v, Complex* dots);
  // For each row i, where S has these real `values`: Σ conj(uᵢ)(Sv)ᵢ + conj(Su)ᵢvᵢ, and Σ|uᵢ|².
  void (*correlate_rows)(const SparseRows& s, const Complex* values, const Number* u,
                         const Number* v, Complex* products, double* squares);
  // y = cx over `count` real numbers. Returns ‖x‖².
  double (*scale)(std::ptrdiff_t count, Real c, const Real* x, Real* y);
  // Of the sizes of `count` real numbers.
  Real (*largest)(std::ptrdiff_t count, const Real* x);
};

struct KernelSet {
  const char* name;
  KernelsOf<double> in_double;
  KernelsOf<float> in_single;
  // y = Sx, where S has these `values`.
  void (*multiply_sparse)(const SparseRows& s, const Complex* values, const Complex* x, Complex* y);
  void (*dot_lanes)(const LanePairs& pairs, float* dots);
  // sum += weight·(row·x)·row, over `sets` sets of lanes.
  void (*add_projection)(const float* row, const float* x, float weight, std::ptrdiff_t sets,
                         float* sum);

  template <typename Real>
  const KernelsOf<Real>& of() const {
    if constexpr (std::is_same_v<Real, float>) {
      return in_single;
    } else {
      return in_double;
    }
  }

  template <typename Scalar>
  void multiply(const Product<Scalar>& product) const {
    if constexpr (std::is_floating_point_v<Scalar>) {
      of<Scalar>().multiply_real(product);
    } else {
      of<RealOf<Scalar>>().multiply_complex(product);
    }
  }

  template <typename Scalar>
  bool invert(const PivotBlock<Scalar>& block) const {
    if constexpr (std::is_floating_point_v<Scalar>) {
      return of<Scalar>().invert_real(block);
    } else {
      return of<RealOf<Scalar>>().invert_complex(block);
    }
  }
};

enum class InstructionSet { kBaseline, kAvx2, kAvx512 };

// The widest that this processor has.
InstructionSet widest_instruction_set();

// The sets that this processor can run, slowest first.
std::vector<KernelSet> supported();

// The last of supported().
const KernelSet& fastest();

}  // namespace pdeinv::kernels
