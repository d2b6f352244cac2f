#include <tbb/parallel_invoke.h>

#include <algorithm>

#include "core/linalg/kernels.h"
#include "core/linalg/multifrontal.h"
#include "core/linalg/parallel.h"

namespace pdeinv {

// One solve, in place. The kernels reach a front's rows of the panel through a list of pointers,
// so rows are never gathered or scattered. The lists of a path from the root form a stack.
class Multifrontal::Substitution {
 public:
  // Outside the fronts `forced`, b is zero, whatever x holds there. Only the fronts `wanted` get
  // their part of the solution. An empty set stands for all.
  Substitution(const Multifrontal& owner, Fields& x, Side side, FrontSet forced, FrontSet wanted)
      : owner_(owner),
        fronts_(owner.analysis_->fronts),
        x_(reinterpret_cast<double*>(x.data())),
        doubles_(2 * x.cols()),
        // A symmetric matrix has Aᴴ = Ā, whose factors are the conjugates.
        conjugate_down_(side == Side::kAdjoint && owner.symmetry_ == Symmetry::kSymmetric),
        conjugate_up_(conjugate_down_ || owner.symmetry_ == Symmetry::kHermitian),
        forced_(std::move(forced)),
        wanted_(std::move(wanted)) {
    if (x.rows() != std::ssize(owner.analysis_->front_of)) {
      throw std::invalid_argument("the right-hand side does not have the matrix's rows");
    }
  }

  static Fields from_sparse(const Multifrontal& owner, const SparseFields& b, Side side,
                            FrontSet wanted) {
    const Analysis& analysis = *owner.analysis_;
    FrontSet forced(analysis.fronts.size());
    for (const int i : b.rows) analysis.add_path(i, forced);
    Fields x = allocate_fields(b.size, b.values.cols());
    for (std::size_t f = 0; f < forced.size(); ++f) {
      if (forced[f] == 0) continue;
      for (const int i : analysis.fronts[f].pivots) x.row(i).setZero();
    }
    b.add_to(x);
    Substitution(owner, x, side, std::move(forced), std::move(wanted)).run();
    return x;
  }

  void run() {
    if (doubles_ == 0) return;
    const int root = owner_.analysis_->root();
    std::vector<double*> stack(fronts_[root].stack_rows);
    run_isolated([&] {
      if (is_forced(root)) ascend(root, stack.data());
      descend(root, stack.data());
    });
  }

 private:
  using Rows = double**;

  bool is_forced(int front) const { return forced_.empty() || forced_[front] != 0; }
  bool is_wanted(int front) const { return wanted_.empty() || wanted_[front] != 0; }

  // Lists a child's border wherever its parent has those rows.
  static void list_border(const Front& child, Rows parent, Rows rows) {
    std::transform(child.in_parent.begin(), child.in_parent.end(), rows + child.pivot_count(),
                   [&](int i) { return parent[i]; });
  }

  void list_pivots(const Front& front, Rows rows) const {
    std::transform(front.pivots.begin(), front.pivots.end(), rows,
                   [&](int i) { return x_ + i * doubles_; });
  }

  // A front's rows lie scattered over the panel, and its factors are read across their rows: no
  // hardware prefetcher follows either.
  void prefetch(int index) const {
    constexpr Index kLine = 8;
    if (fronts_[index].blocks.size() != 1) return;
    for (const int i : fronts_[index].pivots) {
      for (Index j = 0; j < doubles_; j += kLine) __builtin_prefetch(x_ + i * doubles_ + j);
    }
    const double* end = owner_.factor_of(index + 1);
    for (const double* line = owner_.factor_of(index); line < end; line += kLine) {
      __builtin_prefetch(line);
    }
  }

  // `rows` already lists the front's border.
  void ascend(int index, Rows rows) {
    const Front& front = fronts_[index];
    list_pivots(front, rows);
    if (!front.is_leaf()) ascend_children(front, rows);
    if (index + 1 < std::ssize(fronts_) && is_forced(index + 1)) prefetch(index + 1);
    const double* factor = owner_.factor_of(index);
    if (owner_.is_complex_[index] == 0) return forward(front, factor, rows);
    forward(front, reinterpret_cast<const Complex*>(factor), rows);
  }

  // b₂ += Xᵀb₁, then b₁ ← SUᵀb₁
  template <typename Scalar>
  void forward(const Front& front, const Scalar* factor, Rows rows) const {
    for (const Front::Block& block : front.blocks) {
      const int next = block.first + block.pivots;
      kernels::Product<Scalar> product{.rows = front.size - next,
                                       .columns = columns<Scalar>(),
                                       .depth = block.pivots,
                                       .a = factor + block.offset + block.pivots,
                                       .a_row_stride = 1,
                                       .a_depth_stride = front.size - block.first,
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
      if constexpr (std::is_same_v<Scalar, double>) {
        product.signs = factor + front.factor_entries + block.first;
      }
      kernels_.multiply(product);
    }
  }

  void ascend_children(const Front& front, Rows rows) {
    const auto visit = [&](int child) {
      if (!is_forced(child)) return;
      list_border(fronts_[child], rows, rows + front.size);
      ascend(child, rows + front.size);
    };
    if (!front.is_large() || !is_forced(front.children[0]) || !is_forced(front.children[1])) {
      for (const int child : front.children) visit(child);
      return;
    }
    // Both children add to the same rows, so the second sums apart and is added afterwards.
    const Front& second = fronts_[front.children[1]];
    Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(doubles_, std::ssize(second.in_parent));
    const auto visit_apart = [&] {
      std::vector<double*> stack(second.stack_rows);
      for (Index i = 0; i < sums.cols(); ++i) stack[second.pivot_count() + i] = &sums(0, i);
      ascend(front.children[1], stack.data());
    };
    tbb::parallel_invoke(visit_apart, [&] { visit(front.children[0]); });
    for (Index i = 0; i < sums.cols(); ++i) {
      Eigen::Map<Vector>(rows[second.in_parent[i]], doubles_) += sums.col(i);
    }
  }

  // `rows` already lists the front's border.
  void descend(int index, Rows rows) {
    const Front& front = fronts_[index];
    list_pivots(front, rows);
    if (index > 0 && is_wanted(index - 1)) prefetch(index - 1);
    const double* factor = owner_.factor_of(index);
    if (owner_.is_complex_[index] == 0) {
      backward(front, factor, rows, is_forced(index));
    } else {
      backward(front, reinterpret_cast<const Complex*>(factor), rows, is_forced(index));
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
    if (front.is_large()) {
      std::vector<double*> stack(fronts_[first].stack_rows);
      tbb::parallel_invoke([&] { visit(first, stack.data()); },
                           [&] { visit(second, rows + front.size); });
    } else {
      for (const int child : {second, first}) visit(child, rows + front.size);
    }
  }

  // x₁ = Ub₁ + Xx₂, where b₁ is zero unless `forced`.
  template <typename Scalar>
  void backward(const Front& front, const Scalar* factor, Rows rows, bool forced) const {
    for (auto block = front.blocks.rbegin(); block != front.blocks.rend(); ++block) {
      const int skipped = forced ? 0 : block->pivots;
      kernels_.multiply(kernels::Product<Scalar>{
          .rows = block->pivots,
          .columns = columns<Scalar>(),
          .depth = front.size - block->first - skipped,
          .a = factor + block->offset + skipped,
          .a_row_stride = front.size - block->first,
          .a_depth_stride = 1,
          .b = rows + block->first + skipped,
          .c = rows + block->first,
          .shape = forced ? kernels::Shape::kUpperA : kernels::Shape::kFull,
          .conjugate_a = conjugate_down_});
    }
  }

  template <typename Scalar>
  int columns() const {
    return static_cast<int>(std::is_same_v<Scalar, double> ? doubles_ : doubles_ / 2);
  }

  const kernels::KernelSet& kernels_ = kernels::fastest();
  const Multifrontal& owner_;
  const std::vector<Front>& fronts_;
  double* x_;
  Index doubles_;  // In a row of the panel.
  bool conjugate_down_;
  bool conjugate_up_;
  FrontSet forced_;
  FrontSet wanted_;
};

namespace {

FrontSet fronts_read_by(const SparseMatrix& p, const Analysis& analysis) {
  FrontSet fronts(analysis.fronts.size());
  for (Index k = 0; k < p.nonZeros(); ++k) analysis.add_path(p.innerIndexPtr()[k], fronts);
  return fronts;
}

}  // namespace

void Multifrontal::solve(Fields& x, Side side) const { Substitution(*this, x, side, {}, {}).run(); }

Fields Multifrontal::solve_sparse(const SparseFields& b, Side side) const {
  return Substitution::from_sparse(*this, b, side, {});
}

Fields Multifrontal::sample(const SparseMatrix& p, Fields b) const {
  Substitution(*this, b, Side::kDirect, {}, fronts_read_by(p, *analysis_)).run();
  return times(p, b);
}

Fields Multifrontal::sample_sparse(const SparseMatrix& p, const SparseFields& b) const {
  return times(p,
               Substitution::from_sparse(*this, b, Side::kDirect, fronts_read_by(p, *analysis_)));
}

}  // namespace pdeinv
