#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <cstring>

#include "core/linalg/kernels.h"
#include "core/linalg/multifrontal.h"
#include "core/linalg/parallel.h"

namespace pdeinv {

// One solve, in place. The kernels reach a front's rows of the panel through a list of pointers,
// so rows are never gathered or scattered. The lists of a path from the root form a stack.
class Multifrontal::Substitution {
 public:
  // `wanted` flags the fronts whose part of the solution is needed, and all their ancestors.
  Substitution(const Multifrontal& owner, Fields& x, Side side, std::vector<char> wanted)
      : fronts_(owner.analysis_->fronts),
        factors_(owner.factors_.data()),
        x_(x.data()),
        width_(x.cols()),
        // A symmetric matrix has Aᴴ = Ā, whose factors are the conjugates.
        conjugate_down_(side == Side::kAdjoint && owner.symmetry_ == Symmetry::kSymmetric),
        conjugate_up_(conjugate_down_ || owner.symmetry_ == Symmetry::kHermitian),
        wanted_(std::move(wanted)) {
    if (x.rows() != std::ssize(owner.analysis_->front_of)) {
      throw std::invalid_argument("the right-hand side does not have the matrix's rows");
    }
  }

  void run() {
    const int root = static_cast<int>(fronts_.size()) - 1;
    std::vector<Complex*> stack(fronts_[root].stack_rows);
    run_isolated([&] {
      ascend(root, stack.data());
      descend(root, stack.data());
    });
  }

 private:
  using Rows = Complex**;

  // Lists a child's rows: its own in the panel, and the others wherever its parent has them.
  void list_rows(const Front& child, Rows parent, Rows rows) const {
    std::transform(child.in_parent.begin(), child.in_parent.end(), rows + child.pivot_count(),
                   [&](int i) { return parent[i]; });
  }

  void list_pivots(const Front& front, Rows rows) const {
    std::transform(front.pivots.begin(), front.pivots.end(), rows,
                   [&](int i) { return x_ + i * width_; });
  }

  // A front's rows lie scattered over the panel, and its factors are read across their rows: no
  // hardware prefetcher follows either.
  void prefetch(int index, bool with_factors) const {
    if (index < 0 || index >= std::ssize(fronts_) || fronts_[index].blocks.size() != 1) return;
    const Front& front = fronts_[index];
    for (const int i : front.pivots) {
      for (Index j = 0; j < width_; j += 4) __builtin_prefetch(x_ + i * width_ + j);
    }
    const Complex* factor = factors_ + front.blocks[0].offset;
    const int entries = with_factors ? front.pivot_count() * front.size : 0;
    for (int j = 0; j < entries; j += 4) __builtin_prefetch(factor + j);
  }

  bool all_zero(Rows rows, int count) const {
    return std::all_of(rows, rows + count, [&](const Complex* row) {
      return row[0] == 0.0 && std::memcmp(row, row + 1, sizeof(Complex) * (width_ - 1)) == 0;
    });
  }

  // b₂ += Xᵀb₁, then b₁ ← Uᵀb₁, over a subtree. `rows` already lists the front's border.
  void ascend(int index, Rows rows) {
    const Front& front = fronts_[index];
    list_pivots(front, rows);
    if (!front.is_leaf()) ascend_children(front, rows);
    const bool skip = all_zero(rows, front.pivot_count());
    prefetch(index + 1, !skip);
    if (skip) return;
    for (const Front::Block& block : front.blocks) {
      const int next = block.first + block.pivots;
      kernels::Product product{.rows = front.size - next,
                               .columns = static_cast<int>(width_),
                               .depth = block.pivots,
                               .a = factors_ + block.offset + block.pivots,
                               .a_row_stride = 1,
                               .a_depth_stride = front.size - block.first,
                               .b = rows + block.first,
                               .c = rows + next,
                               .conjugate_a = conjugate_up_,
                               .accumulate = true};
      kernels_.multiply(product);
      product.rows = block.pivots;
      product.a = factors_ + block.offset;
      product.c = rows + block.first;
      product.shape = kernels::Shape::kLowerA;
      product.accumulate = false;
      kernels_.multiply(product);
    }
  }

  void ascend_children(const Front& front, Rows rows) {
    const auto visit = [&](int child) {
      list_rows(fronts_[child], rows, rows + front.size);
      ascend(child, rows + front.size);
    };
    if (!front.is_large()) {
      for (const int child : front.children) visit(child);
      return;
    }
    // Both children add to the same rows, so the second sums apart and is added afterwards.
    const Front& second = fronts_[front.children[1]];
    Fields sums = Fields::Zero(std::ssize(second.in_parent), width_);
    const auto visit_apart = [&] {
      std::vector<Complex*> stack(second.stack_rows);
      for (Index i = 0; i < sums.rows(); ++i) stack[second.pivot_count() + i] = &sums(i, 0);
      ascend(front.children[1], stack.data());
    };
    tbb::parallel_invoke(visit_apart, [&] { visit(front.children[0]); });
    for (Index i = 0; i < sums.rows(); ++i) {
      Eigen::Map<Eigen::RowVectorXcd>(rows[second.in_parent[i]], width_) += sums.row(i);
    }
  }

  // x₁ = Ub₁ + Xx₂ over a subtree. `rows` already lists the front's border.
  void descend(int index, Rows rows) {
    const Front& front = fronts_[index];
    list_pivots(front, rows);
    prefetch(index - 1, true);
    for (auto block = front.blocks.rbegin(); block != front.blocks.rend(); ++block) {
      kernels_.multiply({.rows = block->pivots,
                         .columns = static_cast<int>(width_),
                         .depth = front.size - block->first,
                         .a = factors_ + block->offset,
                         .a_row_stride = front.size - block->first,
                         .a_depth_stride = 1,
                         .b = rows + block->first,
                         .c = rows + block->first,
                         .shape = kernels::Shape::kUpperA,
                         .conjugate_a = conjugate_down_});
    }
    if (front.is_leaf()) return;
    const auto visit = [&](int child, Rows child_rows) {
      if (wanted_[child] == 0) return;
      list_rows(fronts_[child], rows, child_rows);
      descend(child, child_rows);
    };
    // The second child first: that reads the factors in one sweep, back to front.
    const int first = front.children[0];
    const int second = front.children[1];
    if (front.is_large()) {
      std::vector<Complex*> stack(fronts_[first].stack_rows);
      tbb::parallel_invoke([&] { visit(first, stack.data()); },
                           [&] { visit(second, rows + front.size); });
    } else {
      for (const int child : {second, first}) visit(child, rows + front.size);
    }
  }

  const kernels::KernelSet& kernels_ = kernels::fastest();
  const std::vector<Front>& fronts_;
  const Complex* factors_;
  Complex* x_;
  Index width_;
  bool conjugate_down_;
  bool conjugate_up_;
  std::vector<char> wanted_;
};

void Multifrontal::solve(Fields& x, Side side) const {
  if (x.cols() == 0) return;
  Substitution(*this, x, side, std::vector<char>(analysis_->fronts.size(), 1)).run();
}

Fields Multifrontal::sample(const SparseMatrix& p, Fields b) const {
  std::vector<char> wanted(analysis_->fronts.size());
  for (Index i = 0; i < p.rows(); ++i) {
    for (SparseMatrix::InnerIterator entry(p, i); entry; ++entry) {
      wanted[analysis_->front_of[entry.col()]] = 1;
    }
  }
  for (int f = 0; f <= analysis_->root(); ++f) {
    for (const int child : analysis_->fronts[f].children) {
      if (child >= 0 && wanted[child] != 0) wanted[f] = 1;
    }
  }
  if (b.cols() > 0) Substitution(*this, b, Side::kDirect, std::move(wanted)).run();
  return p * b;
}

}  // namespace pdeinv
