#pragma once

#include <algorithm>
#include <array>

#include "core/linalg/frames.h"
#include "core/linalg/multifrontal.h"

namespace pdeinv {

// ZᴴDZ for Z = A⁻¹Pᵀ and a diagonal D, in one pass up the tree and without Z.
//
// Within a subtree, the field Zy follows from its values x₂ on the border and from the entries of y
// whose receivers lie inside. So its energy there is a small quadratic form in those, with a matrix
// H. A block of pivots has x₁ = E·[x₂; y] with E = [X | USUᵀb₁], where b is Pᵀ as the forward sweep
// leaves it. Putting that into the form eliminates the block:
//
//     H₂₂ += EᴴT + TᴴE,    T = H₁₂ + ½H₁₁E.
//
// Errors grow with the square of E, so this is in double precision whatever the factors are in.
// At the root only y is left. It takes two or three times the work of the factorization, where
// solving for Z and back takes two sweeps for each receiver.
template <typename Real>
class Multifrontal<Real>::Energy {
 public:
  Energy(const Multifrontal& owner, const SparseMatrix& p, const Vector& weights)
      : owner_(owner),
        fronts_(owner.fronts_),
        weights_(weights),
        receiver_count_(p.rows()),
        is_complex_(fronts_.size()),
        parts_(fronts_.size()) {
    std::ranges::transform(fronts_, is_complex_.begin(), &Factored::is_complex);
    for (int receiver = 0; receiver < p.rows(); ++receiver) {
      for (SparseMatrix::InnerIterator entry(p, receiver); entry; ++entry)
        enter(receiver, entry.index(), entry.value());
    }
    for (int f = 0; f < std::ssize(fronts_); ++f) measure(f);
  }

  // Multiply-adds, as Analysis counts them.
  double work() const { return work_; }

  Data run() {
    const int root = owner_.analysis_->root();
    Fields stack = allocate_fields(parts_[root].stack, 1);
    run_isolated([&] { build_subtree(root, stack.data()); });
    const std::vector<int>& receivers = parts_[root].receivers;
    const double unit = std::pow(owner_.unit_, -2);
    Data gram = Data::Zero(receiver_count_, receiver_count_);
    with_frame(root, stack.data(), [&](const auto* h) {
      const Index order = order_of(root);
      h += fronts_[root].size() * (order + 1);
      for (Index i = 0; i < std::ssize(receivers); ++i) {
        gram(receivers[i], receivers[i]) = unit * std::real(h[i * order + i]);
        for (Index j = i + 1; j < std::ssize(receivers); ++j) {
          gram(receivers[j], receivers[i]) = unit * Complex(h[i * order + j]);
          gram(receivers[i], receivers[j]) = std::conj(gram(receivers[j], receivers[i]));
        }
      }
    });
    return gram;
  }

 private:
  struct Forcing {
    int pivot;     // Its row in the front.
    int receiver;  // Its position among the front's.
    Complex value;
  };

  // What a front has besides its factors. Its memory holds H, then b, and then its children's.
  struct Part {
    std::vector<int> receivers;  // Those that read its subtree, in rising order.
    std::vector<Forcing> forcings;
    Index stack = 0;  // Complex numbers, for the subtree.
  };

  // Lists of rows for the kernels, and of places in a parent.
  struct Lists {
    std::vector<double*> rows;
    std::vector<int> places;
  };

  // Receivers must come in rising order.
  void enter(int receiver, int unknown, Complex value) {
    const Analysis& analysis = *owner_.analysis_;
    int own = analysis.front_of[unknown];
    while (std::ranges::count(fronts_[own].pivots, unknown) == 0) own = analysis.fronts[own].parent;
    for (int f = own; f >= 0; f = analysis.fronts[f].parent) {
      std::vector<int>& receivers = parts_[f].receivers;
      if (!receivers.empty() && receivers.back() == receiver) break;
      receivers.push_back(receiver);
    }
    if (value.imag() != 0) analysis.add_path(unknown, is_complex_);
    const std::span<const int> pivots = fronts_[own].pivots;
    parts_[own].forcings.push_back(
        {static_cast<int>(std::ranges::find(pivots, unknown) - pivots.begin()),
         static_cast<int>(parts_[own].receivers.size()) - 1, value});
  }

  Index columns_of(int front) const { return std::ssize(parts_[front].receivers); }
  Index order_of(int front) const { return fronts_[front].size() + columns_of(front); }
  Index entries_of(int front) const {
    return order_of(front) * order_of(front) + fronts_[front].size() * columns_of(front);
  }

  // E and T take the room that the children have left.
  void measure(int index) {
    const Factored& front = fronts_[index];
    Index above = 3L * kernels::kMaxBlock * order_of(index);
    for (const int child : front.children) {
      if (child >= 0) above = std::max(above, parts_[child].stack);
    }
    parts_[index].stack = entries_of(index) + above;
    for (const Front::Block& block : front.blocks) {
      const auto rest = static_cast<double>(order_of(index) - block.first);
      work_ += block.pivots * rest * rest;
    }
  }

  template <typename Visit>
  void with_frame(int front, Complex* memory, const Visit& visit) const {
    if (is_complex_[front] != 0) return visit(memory);
    visit(frames::parts_of(memory));
  }

  void build_subtree(int index, Complex* memory) const {
    Lists lists;
    build(index, memory, lists);
  }

  // Leaves the subtree's H and b in the trailing parts of its frame.
  void build(int index, Complex* memory, Lists& lists) const {
    with_frame(index, memory, [&]<typename Scalar>(Scalar* h) {
      const Factored& front = fronts_[index];
      Complex* const above = memory + entries_of(index);
      assemble(index, h);
      if (!front.is_leaf()) add_children(index, h, above, lists);
      for (const Front::Block& block : front.blocks)
        eliminate(index, block, h, reinterpret_cast<Scalar*>(above), lists.rows);
    });
  }

  template <typename Scalar>
  void assemble(int index, Scalar* h) const {
    const Factored& front = fronts_[index];
    const Index order = order_of(index);
    frames::clear(h, order);
    for (int i = 0; i < front.pivot_count(); ++i) {
      h[i * (order + 1)] = weights_.size() > 0 ? weights_[front.pivots[i]] : 1;
    }
    Scalar* b = h + order * order;
    std::fill_n(b, front.size() * columns_of(index), Scalar());
    for (const Forcing& forcing : parts_[index].forcings) {
      b[forcing.pivot * columns_of(index) + forcing.receiver] =
          reinterpret_cast<const Scalar&>(forcing.value);
    }
  }

  template <typename Scalar>
  void add_children(int index, Scalar* h, Complex* above, Lists& lists) const {
    const auto [first, second] = fronts_[index].children;
    const auto add_one = [&](int child) {
      build(child, above, lists);
      add_child(index, child, above, h, lists.places);
    };
    if (!fronts_[index].is_large) {
      add_one(first);
      return add_one(second);
    }
    Fields apart;
    run_both(
        [&, child = second] {
          apart = allocate_fields(parts_[child].stack, 1);
          build_subtree(child, apart.data());
        },
        [&, child = first] { add_one(child); });
    add_child(index, second, apart.data(), h, lists.places);
  }

  template <typename Scalar>
  void add_child(int index, int child, Complex* memory, Scalar* h, std::vector<int>& places) const {
    const std::vector<int>& receivers = parts_[index].receivers;
    const std::span<const int> border = fronts_[child].in_parent;
    const int size = fronts_[index].size();
    places.assign(border.begin(), border.end());
    for (const int receiver : parts_[child].receivers) {
      places.push_back(size + static_cast<int>(std::ranges::lower_bound(receivers, receiver) -
                                               receivers.begin()));
    }
    with_frame(child, memory, [&]<typename Child>(const Child* from) {
      if constexpr (sizeof(Child) <= sizeof(Scalar)) {
        const Index order = order_of(index);
        const Index columns = columns_of(child);
        frames::extend_add_hermitian(from, order_of(child), places, h, order);
        from += order_of(child) * order_of(child) + fronts_[child].pivot_count() * columns;
        for (Index i = 0; columns > 0 && i < std::ssize(border); ++i) {
          Scalar* row = h + order * order + border[i] * columns_of(index);
          for (Index j = 0; j < columns; ++j) row[places[border.size() + j] - size] += *from++;
        }
      }
    });
  }

  // A front's stored block as rows of Scalars, `stride` apart.
  template <typename Scalar>
  void copy_block(int index, const Front::Block& block, Scalar* to, Index stride) const {
    const Index width = fronts_[index].size() - block.first;
    const auto copy = [&]<typename Stored>(const Stored* from) {
      if constexpr (std::is_floating_point_v<Stored> || !std::is_floating_point_v<Scalar>) {
        for (Index i = 0; i < block.pivots; ++i)
          std::copy_n(from + block.offset + i * width, width, to + i * stride);
      }
    };
    const Real* factor = fronts_[index].factor;
    if (!fronts_[index].is_complex) return copy(factor);
    copy(reinterpret_cast<const std::complex<Real>*>(factor));
  }

  // `room` gets the rows of [U | E], and below them those of [½H₁₁ | T].
  template <typename Scalar>
  void eliminate(int index, const Front::Block& block, Scalar* h, Scalar* room,
                 std::vector<double*>& rows) const {
    const int p = block.pivots;
    const Index order = order_of(index);
    const int width = static_cast<int>(order) - block.first;
    copy_block(index, block, room, width);
    if (columns_of(index) > 0) carry_forcings(index, block, h + order * order, room, rows);

    Scalar* const lower = room + Index{p} * width;
    const Scalar* const corner = h + block.first * (order + 1);
    for (Index i = 0; i < p; ++i) {
      Scalar* row = lower + i * width;
      for (Index j = 0; j < i; ++j) row[j] = Eigen::numext::conj(lower[j * width + i]);
      row[i] = std::real(corner[i * (order + 1)]) / 2;
      for (Index j = i + 1; j < p; ++j) row[j] = corner[i * order + j] / 2.0;
      std::copy(corner + i * order + p, corner + i * order + width, row + p);
    }
    rows.resize(width + p);
    for (Index i = 0; i < p; ++i) {
      rows[i] = frames::parts_of(lower + i * width + p);
      rows[p + i] = frames::parts_of(room + i * width + p);
    }
    for (Index i = p; i < width; ++i)
      rows[p + i] = frames::parts_of(h + (block.first + i) * order + block.first + p);
    kernels::fastest().multiply<Scalar>({.rows = p,
                                         .columns = width - p,
                                         .depth = p,
                                         .a = lower,
                                         .a_row_stride = width,
                                         .a_depth_stride = 1,
                                         .b = rows.data() + p,
                                         .c = rows.data(),
                                         .accumulate = true});
    frames::update<Scalar>({.rows = width - p,
                            .columns = width - p,
                            .depth = 2 * p,
                            .a = room + p,
                            .a_row_stride = 1,
                            .a_depth_stride = width,
                            .b = rows.data(),
                            .c = rows.data() + 2L * p,
                            .shape = kernels::Shape::kUpperC,
                            .conjugate_a = true,
                            .accumulate = true});
  }

  // b₂ += Xᵀb₁, and USUᵀb₁ into the last columns of E.
  template <typename Scalar>
  void carry_forcings(int index, const Front::Block& block, Scalar* b, Scalar* room,
                      std::vector<double*>& rows) const {
    const Factored& front = fronts_[index];
    const int p = block.pivots;
    const int count = front.size() - block.first;
    const auto columns = static_cast<int>(columns_of(index));
    const int width = count + columns;
    rows.resize(count + p);
    for (Index i = 0; i < count; ++i) rows[i] = frames::parts_of(b + (block.first + i) * columns);
    for (Index i = 0; i < p; ++i) rows[count + i] = frames::parts_of(room + i * width + count);
    kernels::Product<Scalar> product{.rows = count - p,
                                     .columns = columns,
                                     .depth = p,
                                     .a = room + p,
                                     .a_row_stride = 1,
                                     .a_depth_stride = width,
                                     .b = rows.data(),
                                     .c = rows.data() + p,
                                     .accumulate = true};
    const kernels::KernelSet& set = kernels::fastest();
    set.multiply(product);
    product.rows = p;
    product.a = room;
    product.c = rows.data();
    product.shape = kernels::Shape::kLowerA;
    product.accumulate = false;
    set.multiply(product);
    const Real* signs = front.signs;
    for (Index i = 0; !fronts_[index].is_complex && i < p; ++i) {
      for (Index j = 0; j < columns; ++j)
        b[(block.first + i) * columns + j] *= signs[block.first + i];
    }
    std::swap(product.a_row_stride, product.a_depth_stride);
    product.c = rows.data() + count;
    product.shape = kernels::Shape::kUpperA;
    set.multiply(product);
  }

  const Multifrontal& owner_;
  const std::vector<Factored>& fronts_;
  const Vector& weights_;
  Index receiver_count_;
  FrontSet is_complex_;
  std::vector<Part> parts_;
  double work_ = 0;
};

}  // namespace pdeinv
