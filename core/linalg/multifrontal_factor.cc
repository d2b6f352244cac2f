#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <atomic>

#include "core/linalg/huge_pages.h"
#include "core/linalg/kernels.h"
#include "core/linalg/multifrontal.h"
#include "core/linalg/parallel.h"

namespace pdeinv {
namespace {

// ab, without the library's recovery from infinities.
Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

// Either value of 1/√z.
Complex inverse_root(Complex z) {
  const double size = std::sqrt(z.real() * z.real() + z.imag() * z.imag());
  const double scale = 1 / (size * std::sqrt(2 * (size + std::abs(z.real()))));
  const double larger = size + std::abs(z.real());
  return scale * (z.real() >= 0 ? Complex(larger, -z.imag()) : Complex(z.imag(), -larger));
}

// U = R⁻¹, where F = RᵀR (or RᴴR) and R is upper triangular. Overwrites F. False if a pivot is
// zero, or if a Hermitian F is not positive definite.
bool invert_cholesky_factor(Index p, Complex* f, Index f_stride, Complex* u, Index u_stride,
                            bool hermitian) {
  bool regular = true;
  for (Index k = 0; k < p; ++k) {
    Complex* r = f + k * f_stride;
    const Complex scale = hermitian ? 1 / std::sqrt(r[k].real()) : inverse_root(r[k]);
    regular = regular && std::isfinite(scale.real() + scale.imag());
    std::fill_n(u + k * u_stride, p, Complex{});
    u[k * u_stride + k] = scale;
    for (Index j = k + 1; j < p; ++j) r[j] = times(r[j], scale);
    for (Index i = k + 1; i < p; ++i) {
      const Complex multiplier = hermitian ? std::conj(r[i]) : r[i];
      for (Index j = i; j < p; ++j) f[i * f_stride + j] -= times(multiplier, r[j]);
    }
  }
  for (Index i = p - 2; i >= 0; --i) {
    Complex* row = u + i * u_stride;
    for (Index k = i + 1; k < p; ++k) {
      const Complex multiplier = times(row[i], f[i * f_stride + k]);
      for (Index j = k; j < p; ++j) row[j] -= times(multiplier, u[k * u_stride + j]);
    }
  }
  return regular;
}

// One numeric factorization. A front's frame is size × size, row-major, upper triangle only. The
// frames of a path from the root form a stack.
class Elimination {
 public:
  Elimination(const SparseMatrix& matrix, Symmetry symmetry, const Analysis& analysis,
              Complex* factors, const Poll& poll)
      : values_(matrix.valuePtr()),
        hermitian_(symmetry == Symmetry::kHermitian),
        fronts_(analysis.fronts),
        factors_(factors),
        poll_(poll) {}

  bool met_singular_block() const { return singular_; }

  // What one task needs for a subtree.
  struct Workspace {
    explicit Workspace(const Front& root)
        : stack(static_cast<Index>(root.stack_entries)), rows(root.stack_rows) {}

    Eigen::VectorXcd stack;
    std::vector<Complex*> rows;
  };

  // Factorizes a subtree, and leaves its Schur complement in the trailing part of `frame`.
  void factor(const Front& front, Complex* frame, Workspace& workspace) {
    const Index n = front.size;
    for (Index i = 0; i < n; ++i) {
      const Index first = std::max<Index>(0, i - kernels::kMaxOverhang);
      std::fill(frame + i * n + first, frame + (i + 1) * n, Complex{});
    }
    for (const Front::Entry& entry : front.entries) {
      frame[entry.row * n + entry.column] = values_[entry.value];
    }
    if (!front.is_leaf()) add_children(front, frame, workspace);
    for (const Front::Block& block : front.blocks) {
      if (poll_ && front.is_large()) poll_();
      eliminate(block, frame + block.first * (n + 1), front.size, workspace.rows.data());
    }
  }

 private:
  // The children are added in the same order with or without threads.
  void add_children(const Front& front, Complex* frame, Workspace& workspace) {
    const Front& first = fronts_[front.children[0]];
    const Front& second = fronts_[front.children[1]];
    Complex* top = frame + Index{front.size} * front.size;
    if (front.is_large()) {
      Workspace own(second);
      tbb::parallel_invoke([&] { factor(second, own.stack.data(), own); },
                           [&] { factor(first, top, workspace); });
      extend_add(first, top, frame, front.size);
      extend_add(second, own.stack.data(), frame, front.size);
      return;
    }
    for (const Front* child : {&first, &second}) {
      factor(*child, top, workspace);
      extend_add(*child, top, frame, front.size);
    }
  }

  static void extend_add(const Front& child, const Complex* child_frame, Complex* frame, Index n) {
    const int* rows = child.in_parent.data();
    const Index count = std::ssize(child.in_parent);
    for (Index i = 0; i < count; ++i) {
      const Index first = child.pivot_count();
      const Complex* source = child_frame + (first + i) * child.size + first;
      Complex* target = frame + rows[i] * n;
      for (Index j = i; j < count; ++j) target[rows[j]] += source[j];
    }
  }

  // Z = UᵀF₁₂ in place, F₂₂ −= ZᵀZ, X = −UZ. `corner` is the block's first diagonal entry, in a
  // frame of n columns.
  void eliminate(const Front::Block& block, Complex* corner, int n, Complex** frame_rows) {
    const int p = block.pivots;
    const int width = n - block.first;
    Complex* u = factors_ + block.offset;
    if (!invert_cholesky_factor(p, corner, n, u, width, hermitian_)) singular_ = true;
    std::array<Complex*, kernels::kMaxBlock> x_rows;
    for (Index i = 0; i < p; ++i) x_rows[i] = u + i * width + p;
    for (Index i = 0; i < width; ++i) frame_rows[i] = corner + i * n + p;
    kernels_.multiply({.rows = p,
                       .columns = width - p,
                       .depth = p,
                       .a = u,
                       .a_row_stride = 1,
                       .a_depth_stride = width,
                       .b = frame_rows,
                       .c = frame_rows,
                       .shape = kernels::Shape::kLowerA,
                       .conjugate_a = hermitian_});
    kernels_.multiply({.rows = width - p,
                       .columns = width - p,
                       .depth = p,
                       .a = corner + p,
                       .a_row_stride = 1,
                       .a_depth_stride = n,
                       .b = frame_rows,
                       .c = frame_rows + p,
                       .shape = kernels::Shape::kUpperC,
                       .conjugate_a = hermitian_,
                       .negate = true,
                       .accumulate = true});
    kernels_.multiply({.rows = p,
                       .columns = width - p,
                       .depth = p,
                       .a = u,
                       .a_row_stride = width,
                       .a_depth_stride = 1,
                       .b = frame_rows,
                       .c = x_rows.data(),
                       .shape = kernels::Shape::kUpperA,
                       .negate = true});
  }

  const kernels::KernelSet& kernels_ = kernels::fastest();
  const Complex* values_;
  bool hermitian_;
  const std::vector<Front>& fronts_;
  Complex* factors_;
  const Poll& poll_;
  std::atomic<bool> singular_ = false;
};

}  // namespace

std::unique_ptr<const Multifrontal> Multifrontal::create(const SparseMatrix& matrix,
                                                         Symmetry symmetry,
                                                         std::shared_ptr<const Analysis> analysis,
                                                         const Poll& poll) {
  if (matrix.nonZeros() != analysis->nonzeros || !matrix.isCompressed()) {
    throw std::invalid_argument("the matrix does not have the analysed pattern");
  }
  Fields factors = allocate_fields(static_cast<Index>(analysis->factor_entries), 1);
  const Front& root = analysis->fronts.back();
  Elimination::Workspace workspace(root);
  Elimination elimination(matrix, symmetry, *analysis, factors.data(), poll);
  run_isolated([&] { elimination.factor(root, workspace.stack.data(), workspace); });
  if (elimination.met_singular_block()) return nullptr;
  return std::make_unique<Multifrontal>(symmetry, std::move(analysis), std::move(factors));
}

}  // namespace pdeinv
