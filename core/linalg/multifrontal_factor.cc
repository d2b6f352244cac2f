#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <atomic>
#include <optional>

#include "core/linalg/kernels.h"
#include "core/linalg/multifrontal.h"
#include "core/linalg/parallel.h"
#include "core/linalg/pivot_block.h"

namespace pdeinv {
namespace {

template <typename Scalar>
double* parts_of(Scalar* numbers) {
  return reinterpret_cast<double*>(numbers);
}

template <typename Child, typename Scalar>
void extend_add(const Front& child, const Child* child_frame, Scalar* frame, Index n) {
  const int* rows = child.in_parent.data();
  const Index count = std::ssize(child.in_parent);
  const Index first = child.pivot_count();
  for (Index i = 0; i < count; ++i) {
    const Child* source = child_frame + (first + i) * child.size + first;
    Scalar* target = frame + rows[i] * n;
    for (Index j = i; j < count; ++j) target[rows[j]] += source[j];
  }
}

}  // namespace

// One numeric factorization. A front's frame is size × size, row-major, upper triangle only. The
// frames of a path from the root form a stack.
class Multifrontal::Elimination {
 public:
  Elimination(const Multifrontal& owner, const SparseMatrix& matrix, const Poll& poll)
      : owner_(owner),
        values_(matrix.valuePtr()),
        hermitian_(owner.symmetry_ == Symmetry::kHermitian),
        fronts_(owner.analysis_->fronts),
        poll_(poll) {}

  // False if a pivot broke down.
  bool run() {
    Workspace workspace(fronts_.back());
    run_isolated([&] { factor(owner_.analysis_->root(), workspace.frame(), workspace); });
    return !singular_;
  }

 private:
  // What one task needs for a subtree.
  struct Workspace {
    explicit Workspace(const Front& root)
        : stack(allocate_fields(static_cast<Index>(root.stack_entries), 1)),
          rows(root.stack_rows) {}

    double* frame() { return parts_of(stack.data()); }

    Fields stack;
    std::vector<double*> rows;
  };

  // Factorizes a subtree, and leaves its Schur complement in the trailing part of `frame`.
  void factor(int index, double* frame, Workspace& workspace) {
    if (owner_.is_complex_[index] == 0) return factor_as(index, frame, workspace);
    factor_as(index, reinterpret_cast<Complex*>(frame), workspace);
  }

  template <typename Scalar>
  void factor_as(int index, Scalar* frame, Workspace& workspace) {
    const Front& front = fronts_[index];
    const Index n = front.size;
    const Index step = n > 64 ? 1 : n;  // One call clears a small frame sooner than many.
    for (Index i = 0; i < n; i += step) {
      const Index first = std::max<Index>(0, i - kernels::kMaxOverhang);
      std::fill(parts_of(frame + i * n + first), parts_of(frame + (i + step) * n), 0.0);
    }
    for (const Front::Entry& entry : front.entries) {
      frame[entry.row * n + entry.column] = reinterpret_cast<const Scalar&>(values_[entry.value]);
    }
    if (!front.is_leaf()) add_children(front, frame, workspace);
    auto* factor = reinterpret_cast<Scalar*>(owner_.factor_of(index));
    for (const Front::Block& block : front.blocks) {
      if (poll_ && front.is_large()) poll_();
      eliminate(block, frame + block.first * (n + 1), front.size, factor + block.offset,
                parts_of(factor) + front.factor_entries + block.first, workspace.rows.data());
    }
  }

  // The children are added in the same order with or without threads.
  template <typename Scalar>
  void add_children(const Front& front, Scalar* frame, Workspace& workspace) {
    const auto add = [&](int child, const double* from) {
      if (owner_.is_complex_[child] == 0)
        return extend_add(fronts_[child], from, frame, front.size);
      if constexpr (std::is_same_v<Scalar, Complex>) {
        extend_add(fronts_[child], reinterpret_cast<const Complex*>(from), frame, front.size);
      }
    };
    double* top = parts_of(frame + Index{front.size} * front.size);
    if (front.is_large()) {
      // The second child needs room of its own only if another thread takes it up early.
      std::optional<Workspace> own;
      std::atomic<bool> first_is_added = false;
      const auto second = [&] {
        if (!first_is_added) own.emplace(fronts_[front.children[1]]);
        factor(front.children[1], own ? own->frame() : top, own ? *own : workspace);
      };
      tbb::parallel_invoke(second, [&] {
        factor(front.children[0], top, workspace);
        add(front.children[0], top);
        first_is_added = true;
      });
      return add(front.children[1], own ? own->frame() : top);
    }
    for (const int child : front.children) {
      factor(child, top, workspace);
      add(child, top);
    }
  }

  // Z = UᵀF₁₂ in place, F₂₂ −= ZᵀSZ, X = −USZ. `corner` is the block's first diagonal entry, in a
  // frame of n columns. `signs` is S, and is used for real numbers only.
  template <typename Scalar>
  void eliminate(const Front::Block& block, Scalar* corner, int n, Scalar* u, double* signs,
                 double** frame_rows) {
    constexpr bool kIsReal = std::is_same_v<Scalar, double>;
    const int p = block.pivots;
    const int width = n - block.first;
    if (!invert_cholesky_factor(p, corner, n, u, width, signs, hermitian_)) singular_ = true;
    std::array<double*, kernels::kMaxBlock> x_rows;
    for (Index i = 0; i < p; ++i) x_rows[i] = parts_of(u + i * width + p);
    for (Index i = 0; i < width; ++i) frame_rows[i] = parts_of(corner + i * n + p);
    using Product = kernels::Product<Scalar>;
    kernels_.multiply(Product{.rows = p,
                              .columns = width - p,
                              .depth = p,
                              .a = u,
                              .a_row_stride = 1,
                              .a_depth_stride = width,
                              .b = frame_rows,
                              .c = frame_rows,
                              .shape = kernels::Shape::kLowerA,
                              .conjugate_a = hermitian_});
    for (Index i = 0; kIsReal && i < p; ++i) {
      std::transform(frame_rows[i], frame_rows[i] + width - p, x_rows[i],
                     [sign = signs[i]](double z) { return sign * z; });
    }
    double* const* signed_z = kIsReal ? x_rows.data() : frame_rows;
    update(Product{.rows = width - p,
                   .columns = width - p,
                   .depth = p,
                   .a = corner + p,
                   .a_row_stride = 1,
                   .a_depth_stride = n,
                   .b = signed_z,
                   .c = frame_rows + p,
                   .shape = kernels::Shape::kUpperC,
                   .conjugate_a = hermitian_,
                   .negate = true,
                   .accumulate = true});
    kernels_.multiply(Product{.rows = p,
                              .columns = width - p,
                              .depth = p,
                              .a = u,
                              .a_row_stride = width,
                              .a_depth_stride = 1,
                              .b = signed_z,
                              .c = x_rows.data(),
                              .shape = kernels::Shape::kUpperA,
                              .negate = true});
  }

  // A large Schur complement is updated in parallel strips, from a compact copy of A.
  template <typename Scalar>
  void update(kernels::Product<Scalar> product) const {
    constexpr int kStrip = 256;
    if (product.columns <= kStrip) return kernels_.multiply(product);
    using Matrix = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;
    const Matrix compact =
        Eigen::Map<const Matrix, 0, Eigen::OuterStride<>>(
            product.a, product.rows, product.depth, Eigen::OuterStride<>(product.a_depth_stride))
            .transpose();
    product.a = compact.data();
    product.a_row_stride = product.depth;
    product.a_depth_stride = 1;
    for_each_index((product.columns + kStrip - 1) / kStrip, [&](Index i) {
      kernels::Product<Scalar> strip = product;
      strip.columns = product.columns - static_cast<int>(i) * kStrip;
      strip.first_column = std::max(0, strip.columns - kStrip);
      kernels_.multiply(strip);
    });
  }

  const kernels::KernelSet& kernels_ = kernels::fastest();
  const Multifrontal& owner_;
  const Complex* values_;
  bool hermitian_;
  const std::vector<Front>& fronts_;
  const Poll& poll_;
  std::atomic<bool> singular_ = false;
};

Multifrontal::Multifrontal(const SparseMatrix& matrix, Symmetry symmetry,
                           std::shared_ptr<const Analysis> analysis)
    : symmetry_(symmetry), analysis_(std::move(analysis)), is_complex_(analysis_->fronts.size()) {
  if (matrix.nonZeros() != analysis_->nonzeros || !matrix.isCompressed()) {
    throw std::invalid_argument("the matrix does not have the analysed pattern");
  }
  for (int i = 0; i < matrix.rows(); ++i) {
    const auto is_complex = [](Complex value) { return value.imag() != 0; };
    if (std::any_of(matrix.valuePtr() + matrix.outerIndexPtr()[i],
                    matrix.valuePtr() + matrix.outerIndexPtr()[i + 1], is_complex)) {
      analysis_->add_path(i, is_complex_);
    }
  }
  offsets_.resize(is_complex_.size() + 1);
  for (std::size_t f = 0; f < is_complex_.size(); ++f) {
    const Front& front = analysis_->fronts[f];
    offsets_[f + 1] = offsets_[f] + front.factor_entries +
                      (is_complex_[f] != 0 ? front.factor_entries : front.pivots.size());
  }
  storage_ = allocate_fields(static_cast<Index>(offsets_.back() + 1) / 2, 1);
}

std::unique_ptr<const Multifrontal> Multifrontal::create(const SparseMatrix& matrix,
                                                         Symmetry symmetry,
                                                         std::shared_ptr<const Analysis> analysis,
                                                         const Poll& poll) {
  auto factors = std::make_unique<Multifrontal>(matrix, symmetry, std::move(analysis));
  if (!Elimination(*factors, matrix, poll).run()) return nullptr;
  return factors;
}

}  // namespace pdeinv
