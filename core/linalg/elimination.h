#pragma once

#include <algorithm>
#include <atomic>
#include <numeric>
#include <optional>

#include "core/linalg/frames.h"
#include "core/linalg/multifrontal.h"

namespace pdeinv {

// One numeric factorization. The frames of a path from the root form a stack. One that gains rows
// from its children moves to memory of its own, as [its pivots | theirs | its border].
template <typename Real>
class Multifrontal<Real>::Elimination {
 public:
  Elimination(Multifrontal& owner, const SparseMatrix& matrix, const Poll& poll)
      : owner_(owner),
        values_(matrix.valuePtr()),
        scale_(1 / owner.unit_),
        hermitian_(owner.symmetry_ == Symmetry::kHermitian),
        planned_(owner.analysis_->fronts),
        poll_(poll) {}

  // The entries that are set aside for a front's factors. A large one is likely to gain a few rows.
  static std::size_t room_for(const Front& front) {
    const bool has_slack = kIsSingle && front.pivot_count() > kernels::kMaxBlock;
    return front.factor_entries + (has_slack ? 3 * (front.size + front.pivots.size()) : 0);
  }

  // False if a pivot broke down.
  bool run() {
    const FlushToZero flush(kIsSingle);
    Workspace workspace(planned_.back());
    run_isolated([&] { factor(owner_.analysis_->root(), workspace.frame(), workspace); });
    owner_.extra_rows_ = extra_rows_;
    return !singular_;
  }

 private:
  using Number = std::complex<Real>;

  // A pivot is put off if both its multipliers and its update are large, the latter beside the
  // matrix's own diagonal. At 200 wavelengths across, one pivot in 300 is; and the error of a field
  // is about 2·10⁻⁴, where it would otherwise reach 10⁻¹.
  static constexpr Real kMostMultiplier = 20;
  static constexpr Real kMostGrowth = 4;

  // What one task needs for a subtree.
  struct Workspace {
    explicit Workspace(const Front& root)
        : stack(allocate_fields_of<Real>(static_cast<Index>(root.stack_entries), 1)) {}

    Real* frame() { return frames::parts_of(stack.data()); }

    FieldsOf<Real> stack;
    std::vector<Real*> rows;
  };

  // A frame whose trailing part is a subtree's Schur complement. That begins with the rows which
  // have been put off.
  struct Remainder {
    Real* frame = nullptr;
    int order = 0;
    int put_off = 0;
    FieldsOf<Real> storage;  // Of a frame that has moved.
  };

  // The rows that each child has put off, from their diagonals on.
  using PutOff = std::array<FieldsOf<Real>, 2>;

  Remainder factor(int index, Real* frame, Workspace& workspace) {
    if (!owner_.fronts_[index].is_complex) return factor_as(index, frame, workspace);
    return factor_as(index, reinterpret_cast<Number*>(frame), workspace);
  }

  template <typename Scalar>
  Remainder factor_as(int index, Scalar* frame, Workspace& workspace) {
    const Front& front = planned_[index];
    const Index n = front.size;
    frames::clear(frame, n);
    Real largest = 0;
    for (const Front::Entry& entry : front.entries) {
      const Number value(scale_ * values_[entry.value]);
      frame[entry.row * n + entry.column] = reinterpret_cast<const Scalar&>(value);
      if (entry.row == entry.column)
        largest = std::max(largest, std::abs(value.real()) + std::abs(value.imag()));
    }
    PutOff gained;
    if (!front.is_leaf()) add_children(front, frame, workspace, gained);
    const bool may_put_off = kIsSingle && !hermitian_ && front.parent >= 0;
    Progress progress{index, may_put_off ? kMostGrowth * largest : INFINITY};
    Remainder remainder{frames::parts_of(frame), front.size};
    if (gained[0].rows() + gained[1].rows() == 0) {
      if (eliminate_as_planned(frame, progress, workspace)) return remainder;
    } else {
      enlarge<Scalar>(front, gained, remainder);
    }
    eliminate_the_rest<Scalar>(remainder, progress, workspace);
    return remainder;
  }

  // The children are added in the same order with or without threads.
  template <typename Scalar>
  void add_children(const Front& front, Scalar* frame, Workspace& workspace, PutOff& gained) {
    const auto add = [&](int which, const Remainder& from) {
      const int child = front.children[which];
      const auto add_as = [&]<typename Child>(const Child* rows) {
        if constexpr (sizeof(Child) <= sizeof(Scalar))
          frames::extend_add(rows, from.order, owner_.fronts_[child].in_parent, frame, front.size);
        if (from.put_off == 0) return;
        const Index count = from.put_off + std::ssize(planned_[child].in_parent);
        gained[which].resize(from.put_off, count);
        for (Index i = 0; i < from.put_off; ++i) {
          std::copy_n(rows + (from.order - count + i) * (from.order + 1), count - i,
                      &gained[which](i, i));
        }
      };
      if (!owner_.fronts_[child].is_complex) return add_as(from.frame);
      add_as(reinterpret_cast<const Number*>(from.frame));
    };
    Real* top = frames::parts_of(frame + Index{front.size} * front.size);
    if (!front.is_large()) {
      for (const int which : {0, 1}) add(which, factor(front.children[which], top, workspace));
      return;
    }
    // The second child needs room of its own only if another thread takes it up early.
    std::optional<Workspace> own;
    std::atomic<bool> first_is_added = false;
    Remainder second;
    run_both(
        [&] {
          if (!first_is_added) own.emplace(planned_[front.children[1]]);
          second = factor(front.children[1], own ? own->frame() : top, own ? *own : workspace);
        },
        [&] {
          add(0, factor(front.children[0], top, workspace));
          first_is_added = true;
        });
    add(1, second);
  }

  // Moves a frame, and gives it the rows that its children have put off.
  template <typename Scalar>
  void enlarge(const Front& front, const PutOff& gained, Remainder& remainder) {
    const auto count = static_cast<int>(gained[0].rows() + gained[1].rows());
    const Index order = front.size + count;
    const Index own = front.pivot_count();
    remainder.storage = allocate_fields_of<Real>(order * order, 1);
    auto* frame = reinterpret_cast<Scalar*>(remainder.storage.data());
    frames::clear(frame, order);
    const auto moved = [&](Index row) { return row < own ? row : row + count; };
    for (Index i = 0; i < front.size; ++i) {
      const Scalar* from = reinterpret_cast<const Scalar*>(remainder.frame) + i * front.size;
      Scalar* to = frame + moved(i) * order;
      if (i < own) std::copy(from + i, from + own, to + i);
      std::copy(from + std::max(i, own), from + front.size, to + std::max(i, own) + count);
    }
    for (Index which = 0, first = own; which < 2; first += gained[which++].rows()) {
      const FieldsOf<Real>& rows = gained[which];
      const std::vector<int>& border = planned_[front.children[which]].in_parent;
      for (Index i = 0; i < rows.rows(); ++i) {
        for (Index j = i; j < rows.cols(); ++j) {
          const Index other = j < rows.rows() ? first + j : moved(border[j - rows.rows()]);
          frame[std::min(first + i, other) * order + std::max(first + i, other)] =
              reinterpret_cast<const Scalar&>(rows(i, j));
        }
      }
    }
    remainder.frame = frames::parts_of(frame);
    remainder.order = static_cast<int>(order);
    extra_rows_ += count;
  }

  // How far a front has come.
  struct Progress {
    int index;
    Real limit;      // On the entries of an update.
    int blocks = 0;  // That are done.
  };

  // False if it has had to stop before a block.
  template <typename Scalar>
  bool eliminate_as_planned(Scalar* frame, Progress& progress, Workspace& workspace) {
    const Factored& front = owner_.fronts_[progress.index];
    for (const Front::Block& block : front.blocks) {
      if (eliminate(front, block, frame, front.size(), progress.limit, workspace) < block.pivots)
        return false;
      ++progress.blocks;
    }
    return true;
  }

  Departure& departure_of(int index) {
    std::unique_ptr<Departure>& departure = owner_.departures_[index];
    if (!departure) departure = std::make_unique<Departure>();
    return *departure;
  }

  // A block ends before a pivot that grows too much. If that is its first, it changes places with
  // the last of the pivots, and is one no longer.
  template <typename Scalar>
  void eliminate_the_rest(Remainder& remainder, const Progress& progress, Workspace& workspace) {
    Factored& front = owner_.fronts_[progress.index];
    Departure& own = depart(progress);
    auto* frame = reinterpret_cast<Scalar*>(remainder.frame);
    const int order = remainder.order;
    // However a matrix is made, the fronts above must not swell much.
    const int most_put_off = 8 + front.pivot_count() / 4;
    std::vector<int> origins(own.unknowns.size());
    std::iota(origins.begin(), origins.end(), 0);
    int end = static_cast<int>(origins.size());
    Front::Block block{};
    if (progress.blocks > 0) block = front.blocks[progress.blocks];
    while (block.first < end) {
      const int blocks_left = (end - block.first + kernels::kMaxBlock - 1) / kernels::kMaxBlock;
      block.pivots = (end - block.first) / blocks_left;
      make_room<Scalar>(progress.index, block, order, end);
      const Real limit = remainder.put_off < most_put_off ? progress.limit : INFINITY;
      const int sound = eliminate(front, block, frame, order, limit, workspace);
      if (sound == 0) {
        exchange(block.first, --end, frame, order, front, own);
        std::swap(origins[block.first], origins[end]);
        ++remainder.put_off;
        continue;
      }
      if (sound < block.pivots) {
        block.pivots = sound;
        eliminate(front, block, frame, order, Real{INFINITY}, workspace);
      }
      own.blocks.push_back(block);
      block.offset += static_cast<std::size_t>(sound) * (order - block.first);
      block.first += sound;
    }
    front.pivots = {own.unknowns.data(), static_cast<std::size_t>(end)};
    front.blocks = own.blocks;
    if (!front.is_leaf()) redirect_children(progress.index, origins);
  }

  // Takes over the lists of a front, as far as it has come.
  Departure& depart(const Progress& progress) {
    Factored& front = owner_.fronts_[progress.index];
    Departure& own = departure_of(progress.index);
    own.unknowns.assign(front.pivots.begin(), front.pivots.end());
    for (const int child : front.children) {
      if (child >= 0) std::ranges::copy(put_off_by(child), std::back_inserter(own.unknowns));
    }
    own.blocks.assign(front.blocks.begin(), front.blocks.begin() + progress.blocks);
    own.signs.resize(own.unknowns.size());
    if (!front.is_complex && progress.blocks > 0)
      std::copy_n(front.signs, front.blocks[progress.blocks].first, own.signs.begin());
    front.signs = own.signs.data();
    return own;
  }

  std::span<const int> put_off_by(int index) const {
    const Departure* departure = owner_.departures_[index].get();
    if (departure == nullptr) return {};
    return std::span(departure->unknowns).subspan(owner_.fronts_[index].pivots.size());
  }

  // Moves the factors if the planned room has none for the next block.
  template <typename Scalar>
  void make_room(int index, const Front::Block& next, std::size_t order, int end) {
    FieldsOf<Real>& storage = owner_.departures_[index]->storage;
    const std::size_t width = order - next.first;
    if (storage.size() > 0 || next.offset + next.pivots * width <= room_for(planned_[index]))
      return;
    const std::size_t entries = next.offset + (end - next.first) * width;
    storage.resize(static_cast<Index>(entries) * kernels::kParts<Scalar> / 2 + 1, 1);
    Real*& factor = owner_.fronts_[index].factor;
    std::copy_n(factor, next.offset * kernels::kParts<Scalar>, frames::parts_of(storage.data()));
    factor = frames::parts_of(storage.data());
  }

  // Of rows and columns i ≤ j, where i is the first that is not eliminated.
  template <typename Scalar>
  static void exchange(Index i, Index j, Scalar* frame, Index order, const Factored& front,
                       Departure& own) {
    std::swap(own.unknowns[i], own.unknowns[j]);
    std::swap(frame[i * order + i], frame[j * order + j]);
    for (Index k = i + 1; k < order; ++k) {
      if (k != j) std::swap(frame[i * order + k], frame[std::min(j, k) * order + std::max(j, k)]);
    }
    for (const Front::Block& block : own.blocks) {
      Scalar* row = reinterpret_cast<Scalar*>(front.factor) + block.offset;
      for (Index k = 0; k < block.pivots; ++k, row += order - block.first)
        std::swap(row[i - block.first], row[j - block.first]);
    }
  }

  // Tells the children where their rows have gone. `origins` has the first place of each row before
  // the border.
  void redirect_children(int index, const std::vector<int>& origins) {
    const int own = planned_[index].pivot_count();
    const int gained = static_cast<int>(origins.size()) - own;
    std::vector<int> places(origins.size());
    for (int i = 0; i < std::ssize(origins); ++i) places[origins[i]] = i;
    int next = own;
    for (const int child : planned_[index].children) {
      std::vector<int> rows;
      for (const int end = next + static_cast<int>(put_off_by(child).size()); next < end; ++next)
        rows.push_back(places[next]);
      for (const int row : planned_[child].in_parent)
        rows.push_back(row < own ? places[row] : row + gained);
      owner_.fronts_[child].in_parent = departure_of(child).in_parent = std::move(rows);
    }
  }

  // Z = UᵀF₁₂, F₂₂ −= ZᵀSZ, X = −USZ. Returns how many of the first pivots keep within the limit;
  // unless that is all, the frame is left as it was.
  template <typename Scalar>
  int eliminate(const Factored& front, const Front::Block& block, Scalar* frame, int order,
                Real limit, Workspace& workspace) {
    if (poll_ && front.is_large) poll_();
    constexpr bool kIsReal = std::is_same_v<Scalar, Real>;
    const int p = block.pivots;
    const int width = order - block.first;
    Scalar* const corner = frame + Index{block.first} * (order + 1);
    Scalar* const u = reinterpret_cast<Scalar*>(front.factor) + block.offset;
    Real* const signs = kIsReal ? front.signs + block.first : nullptr;
    std::array<Real, kernels::kMaxBlock> largest;
    const bool is_regular = kernels_.invert(
        kernels::PivotBlock<Scalar>{p, corner, order, u, width, signs, largest.data(), hermitian_});
    std::array<Real*, kernels::kMaxBlock> z_rows;
    if (std::ssize(workspace.rows) < width) workspace.rows.resize(width);
    Real** const frame_rows = workspace.rows.data();
    for (Index i = 0; i < p; ++i) z_rows[i] = frames::parts_of(u + i * width + p);
    for (Index i = 0; i < width; ++i) frame_rows[i] = frames::parts_of(corner + i * order + p);
    using Product = kernels::Product<Scalar>;
    kernels_.multiply(Product{.rows = p,
                              .columns = width - p,
                              .depth = p,
                              .a = u,
                              .a_row_stride = 1,
                              .a_depth_stride = width,
                              .b = frame_rows,
                              .c = z_rows.data(),
                              .shape = kernels::Shape::kLowerA,
                              .conjugate_a = hermitian_});
    const Index reals = (width - p) * kernels::kParts<Scalar>;
    for (int i = 0; std::isfinite(limit) && i < p; ++i) {
      const Real size = std::max(largest[i], kernels_.of<Real>().largest(reals, z_rows[i]));
      const Real squared_multiplier = size * size * Eigen::numext::abs2(u[i * Index{width + 1}]);
      if (!(size * size <= limit || squared_multiplier <= kMostMultiplier * kMostMultiplier))
        return i;
    }
    if (!is_regular) singular_ = true;
    for (Index i = 0; kIsReal && i < p; ++i)
      kernels_.of<Real>().scale(reals, signs[i], z_rows[i], frame_rows[i]);
    Real* const* signed_z = kIsReal ? frame_rows : z_rows.data();
    frames::update(Product{.rows = width - p,
                           .columns = width - p,
                           .depth = p,
                           .a = u + p,
                           .a_row_stride = 1,
                           .a_depth_stride = width,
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
                              .c = z_rows.data(),
                              .shape = kernels::Shape::kUpperA,
                              .negate = true});
    return p;
  }

  const kernels::KernelSet& kernels_ = kernels::fastest();
  Multifrontal& owner_;
  const Complex* values_;
  double scale_;
  bool hermitian_;
  const std::vector<Front>& planned_;
  const Poll& poll_;
  std::atomic<bool> singular_ = false;
  std::atomic<std::size_t> extra_rows_ = 0;
};

}  // namespace pdeinv
