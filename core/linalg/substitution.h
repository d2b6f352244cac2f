#pragma once

#include <algorithm>
#include <utility>

#include "core/linalg/kernels.h"
#include "core/linalg/multifrontal.h"
#include "core/linalg/parallel.h"

namespace pdeinv {

// One solve, in place. The kernels reach a front's rows of the panel through a list of pointers,
// so rows are never gathered or scattered. The lists of a path from the root form a stack.
template <typename Real>
class Multifrontal<Real>::Substitution {
 public:
  // Outside the fronts `forced`, b is zero, whatever x holds there. Only the fronts `wanted` get
  // their part of the solution. An empty set stands for all.
  Substitution(const Multifrontal& owner, Side side, FrontSet forced = {}, FrontSet wanted = {})
      : owner_(owner),
        fronts_(owner.fronts_),
        // A symmetric matrix has Aᴴ = Ā, whose factors are the conjugates.
        conjugate_down_(side == Side::kAdjoint && owner.symmetry_ == Symmetry::kSymmetric),
        conjugate_up_(conjugate_down_ || owner.symmetry_ == Symmetry::kHermitian),
        forced_(std::move(forced)),
        wanted_(std::move(wanted)) {}

  // From here on, the panel has rows only for the fronts that are forced or wanted. Returns how
  // many.
  Index pack_rows() {
    places_.resize(std::ssize(owner_.analysis_->front_of));
    int count = 0;
    for (int f = 0; f < std::ssize(fronts_); ++f) {
      if (!is_forced(f) && !is_wanted(f)) continue;
      for (const int i : fronts_[f].pivots) places_[i] = count++;
    }
    return count;
  }

  // x ← b/unit, in the forced fronts.
  void place(const SparseFields& b, double unit, FieldsOf<Real>& x) const {
    for (int f = 0; f < std::ssize(fronts_); ++f) {
      if (!is_forced(f)) continue;
      for (const int i : fronts_[f].pivots) x.row(row_of(i)).setZero();
    }
    for (Index i = 0; i < b.values.rows(); ++i) {
      parts_in(x, row_of(b.rows[i]), b.values.cols()) =
          (1 / unit * parts_in(b.values, i, b.values.cols())).template cast<Real>();
    }
  }

  // unit·Px, for the first `columns` of x. The rows that P reads are gathered in double precision.
  Fields sampled(const SparseMatrix& p, const FieldsOf<Real>& x, Index columns, double unit) const {
    std::vector<int> gathered_as(x.rows(), -1);
    std::vector<int> read;
    std::vector<int> indices(p.nonZeros());
    for (Index k = 0; k < p.nonZeros(); ++k) {
      const int row = row_of(p.innerIndexPtr()[k]);
      if (gathered_as[row] < 0) {
        gathered_as[row] = static_cast<int>(read.size());
        read.push_back(row);
      }
      indices[k] = gathered_as[row];
    }
    Fields gathered(std::ssize(read), columns);
    for (Index i = 0; i < gathered.rows(); ++i)
      parts_in(gathered, i, columns) = unit * parts_in(x, read[i], columns).template cast<double>();
    Fields y(p.rows(), columns);
    kernels_.multiply_sparse({0, p.rows(), p.outerIndexPtr(), indices.data(), columns},
                             p.valuePtr(), gathered.data(), y.data());
    return y;
  }

  void run(FieldsOf<Real>& x) {
    if (places_.size() == 0 && x.rows() != std::ssize(owner_.analysis_->front_of))
      throw std::invalid_argument("the right-hand side does not have the matrix's rows");
    x_ = reinterpret_cast<Real*>(x.data());
    reals_ = 2 * x.cols();
    if (reals_ == 0) return;
    const int root = owner_.analysis_->root();
    std::vector<Real*> stack(stack_rows(root));
    const FlushToZero flush(kIsSingle);
    run_isolated([&] {
      if (is_forced(root)) ascend(root, stack.data());
      if (is_wanted(root)) descend(root, stack.data());
    });
  }

 private:
  using Number = std::complex<Real>;
  using Rows = Real**;

  int row_of(int unknown) const { return places_.size() == 0 ? unknown : places_[unknown]; }

  std::size_t stack_rows(int front) const {
    return owner_.analysis_->fronts[front].stack_rows + owner_.extra_rows_;
  }

  bool is_forced(int front) const { return forced_.empty() || forced_[front] != 0; }
  bool is_wanted(int front) const { return wanted_.empty() || wanted_[front] != 0; }

  // Lists a child's border wherever its parent has those rows.
  static void list_border(const Factored& child, Rows parent, Rows rows) {
    std::transform(child.in_parent.begin(), child.in_parent.end(), rows + child.pivot_count(),
                   [&](int i) { return parent[i]; });
  }

  void list_pivots(const Factored& front, Rows rows) const {
    std::transform(front.pivots.begin(), front.pivots.end(), rows,
                   [&](int i) { return x_ + row_of(i) * reals_; });
  }

  // A front's rows lie scattered over the panel, and its factors are read across their rows: no
  // hardware prefetcher follows either.
  void prefetch(int index) const {
    constexpr Index kLine = 64 / sizeof(Real);
    const Factored& front = fronts_[index];
    if (front.blocks.size() != 1) return;
    for (const int i : front.pivots) {
      for (Index j = 0; j < reals_; j += kLine) __builtin_prefetch(x_ + row_of(i) * reals_ + j);
    }
    const Index reals = Index{front.is_complex ? 2 : 1} * front.pivot_count() * front.size();
    for (Index j = 0; j < reals; j += kLine) __builtin_prefetch(front.factor + j);
  }

  // `rows` already lists the front's border.
  void ascend(int index, Rows rows) {
    const Factored& front = fronts_[index];
    list_pivots(front, rows);
    if (!front.is_leaf()) ascend_children(front, rows);
    if (index + 1 < std::ssize(fronts_) && is_forced(index + 1)) prefetch(index + 1);
    const Real* factor = front.factor;
    if (!front.is_complex) return forward(front, factor, rows);
    forward(front, reinterpret_cast<const Number*>(factor), rows);
  }

  // b₂ += Xᵀb₁, then b₁ ← SUᵀb₁
  template <typename Scalar>
  void forward(const Factored& front, const Scalar* factor, Rows rows) const {
    for (const Front::Block& block : front.blocks) {
      const int next = block.first + block.pivots;
      kernels::Product<Scalar> product{.rows = front.size() - next,
                                       .columns = columns<Scalar>(),
                                       .depth = block.pivots,
                                       .a = factor + block.offset + block.pivots,
                                       .a_row_stride = 1,
                                       .a_depth_stride = front.size() - block.first,
                                       .b = rows + block.first,
                                       .c = rows + next,
                                       .conjugate_a = conjugate_up_,
                                       .accumulate = true};
      kernels_.multiply(product);
      product.rows = block.pivots;
      product.a = factor + block.offset;
      product.c = rows + block.first;
      product.shape = kernels::Shape::kLowerA;
      product.accumulate = false;
      if constexpr (std::is_same_v<Scalar, Real>) {
        product.signs = front.signs + block.first;
      }
      kernels_.multiply(product);
    }
  }

  void ascend_children(const Factored& front, Rows rows) {
    const auto visit = [&](int child) {
      if (!is_forced(child)) return;
      list_border(fronts_[child], rows, rows + front.size());
      ascend(child, rows + front.size());
    };
    if (!front.is_large || !is_forced(front.children[0]) || !is_forced(front.children[1])) {
      for (const int child : front.children) visit(child);
      return;
    }
    // Both children add to the same rows, so the second sums apart and is added afterwards.
    const Factored& second = fronts_[front.children[1]];
    Eigen::MatrixX<Real> sums = Eigen::MatrixX<Real>::Zero(reals_, std::ssize(second.in_parent));
    const auto visit_apart = [&] {
      std::vector<Real*> stack(stack_rows(front.children[1]));
      for (Index i = 0; i < sums.cols(); ++i) stack[second.pivot_count() + i] = &sums(0, i);
      ascend(front.children[1], stack.data());
    };
    run_both(visit_apart, [&] { visit(front.children[0]); });
    for (Index i = 0; i < sums.cols(); ++i) {
      Eigen::Map<Eigen::VectorX<Real>>(rows[second.in_parent[i]], reals_) += sums.col(i);
    }
  }

  // `rows` already lists the front's border.
  void descend(int index, Rows rows) {
    const Factored& front = fronts_[index];
    list_pivots(front, rows);
    if (index > 0 && is_wanted(index - 1)) prefetch(index - 1);
    const Real* factor = front.factor;
    if (!front.is_complex) {
      backward(front, factor, rows, is_forced(index));
    } else {
      backward(front, reinterpret_cast<const Number*>(factor), rows, is_forced(index));
    }
    if (front.is_leaf()) return;
    const auto visit = [&](int child, Rows child_rows) {
      if (!is_wanted(child)) return;
      list_border(fronts_[child], rows, child_rows);
      descend(child, child_rows);
    };
    // The second child first: that reads the factors in one sweep, back to front.
    const int first = front.children[0];
    const int second = front.children[1];
    if (front.is_large) {
      std::vector<Real*> stack(stack_rows(first));
      run_both([&] { visit(first, stack.data()); }, [&] { visit(second, rows + front.size()); });
    } else {
      for (const int child : {second, first}) visit(child, rows + front.size());
    }
  }

  // x₁ = Ub₁ + Xx₂, where b₁ is zero unless `forced`.
  template <typename Scalar>
  void backward(const Factored& front, const Scalar* factor, Rows rows, bool forced) const {
    for (auto block = front.blocks.rbegin(); block != front.blocks.rend(); ++block) {
      const int skipped = forced ? 0 : block->pivots;
      kernels_.multiply(kernels::Product<Scalar>{
          .rows = block->pivots,
          .columns = columns<Scalar>(),
          .depth = front.size() - block->first - skipped,
          .a = factor + block->offset + skipped,
          .a_row_stride = front.size() - block->first,
          .a_depth_stride = 1,
          .b = rows + block->first + skipped,
          .c = rows + block->first,
          .shape = forced ? kernels::Shape::kUpperA : kernels::Shape::kFull,
          .conjugate_a = conjugate_down_});
    }
  }

  template <typename Scalar>
  int columns() const {
    return static_cast<int>(std::is_same_v<Scalar, Real> ? reals_ : reals_ / 2);
  }

  const kernels::KernelSet& kernels_ = kernels::fastest();
  const Multifrontal& owner_;
  const std::vector<Factored>& fronts_;
  Real* x_ = nullptr;
  Index reals_ = 0;  // In a row of the panel.
  bool conjugate_down_;
  bool conjugate_up_;
  FrontSet forced_;
  FrontSet wanted_;
  Eigen::VectorXi places_;  // Of the unknowns, among packed rows.
};

}  // namespace pdeinv
