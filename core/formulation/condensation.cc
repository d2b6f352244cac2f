#include "core/formulation/condensation.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace pdeinv {
namespace {

// The numbers that a solve goes through must fall to this share, or it is not worth a
// factorization.
constexpr double kMostCondensedShare = 0.4;
constexpr double kFactorEntriesPerUnknown = 50;

// The rows of the sources' own unknowns are this much larger than A's, so no penalty bends them.
constexpr double kSourceRowStiffness = 1e3;

// For each of `size` indices, its position in a list, or −1.
std::vector<int> positions_in(const std::vector<int>& list, Index size) {
  std::vector<int> positions(size, -1);
  for (int i = 0; i < std::ssize(list); ++i) positions[list[i]] = i;
  return positions;
}

// Some rows of a matrix, with its columns at their rising `positions`, and zeros up to a shape.
SparseMatrix submatrix(const SparseMatrix& a, const std::vector<int>& rows,
                       const std::vector<int>& positions, Index row_count, Index column_count) {
  SparseMatrix part(row_count, column_count);
  Index entries = 0;
  for (const int row : rows) entries += a.row(row).nonZeros();
  part.reserve(entries);
  for (Index i = 0; i < std::ssize(rows); ++i) {
    part.startVec(i);
    for (SparseMatrix::InnerIterator entry(a, rows[i]); entry; ++entry) {
      if (positions[entry.col()] >= 0) part.insertBack(i, positions[entry.col()]) = entry.value();
    }
  }
  part.finalize();
  return part;
}

std::vector<int> first_indices(Index count, Index first = 0) {
  std::vector<int> indices(count);
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

// Its unknowns are V, and then the sources' own.
class Condensed final : public Physics {
 public:
  Condensed(Part part, const SparseMatrix& constant, Layout layout)
      : pde_(std::move(part.physics)),
        places_(std::move(part.places)),
        positions_(positions_in(places_, pde_->unknowns())),
        constant_(constant),
        layout_(std::move(layout)) {}

  const Layout& layout() const override { return layout_; }
  bool admits(const Vector& m) const override { return pde_->admits(m); }

  SparseMatrix matrix(const Vector& m) const override { return kept(pde_->matrix(m)) + constant_; }

  SparseMatrix derivative(const Vector& m, const Vector& dm) const override {
    return kept(pde_->derivative(m, dm));
  }

  Vector correlate(const Vector& m, const Fields& u, const Fields& v) const override {
    return pde_->correlate(m, padded(u), padded(v));
  }

  Vector correlate_second(const Vector& m, const Vector& dm, const Fields& u,
                          const Fields& v) const override {
    return pde_->correlate_second(m, dm, padded(u), padded(v));
  }

  Vector illumination(const Vector& m, const Fields& u) const override {
    return pde_->illumination(m, padded(u));
  }

  Imaging imaging(const Vector& m) const override {
    Imaging inner = pde_->imaging(m);
    return {
        .of_double = [this, image = std::move(inner.of_double)](
                         const Fields& u, const Fields& v) { return image(padded(u), padded(v)); },
        .finish = std::move(inner.finish)};
  }

 private:
  SparseMatrix kept(const SparseMatrix& a) const {
    return submatrix(a, places_, positions_, unknowns(), unknowns());
  }

  // With zeros in S, which no free cell's derivative reads.
  Fields padded(const Fields& x) const {
    Fields whole = Fields::Zero(pde_->unknowns(), x.cols());
    whole(places_, Eigen::all) = x.topRows(std::ssize(places_));
    return whole;
  }

  std::shared_ptr<const Physics> pde_;
  std::vector<int> places_;     // Of V, among the unknowns of `pde_`.
  std::vector<int> positions_;  // The way back.
  SparseMatrix constant_;
  Layout layout_;
};

struct Partition {
  // All rows of a matrix, in the columns of S; or in those of V, with zeros up to a width.
  SparseMatrix columns_in_s(const SparseMatrix& a) const {
    return submatrix(a, first_indices(a.rows()), positions_in(fixed, a.cols()), a.rows(),
                     std::ssize(fixed));
  }
  SparseMatrix columns_in_v(const SparseMatrix& a, Index width) const {
    return submatrix(a, first_indices(a.rows()), positions_in(varying, a.cols()), a.rows(), width);
  }

  std::vector<int> varying;  // V
  std::vector<int> fixed;    // S
};

// V is where A changes along a direction that moves every free cell, each by its own amount. It is
// empty if that change is not symmetric.
Partition partition(const Physics& physics, const ParameterSpace& space) {
  const Box& box = space.box();
  const Vector amounts = Vector::LinSpaced(box.lower.size(), 1, 2).cwiseSqrt();
  SparseMatrix change = physics.derivative(
      space.initial(), (box.lower.array() < box.upper.array()).select(amounts, 0));
  change.prune([](Index /*row*/, Index /*column*/, Complex value) { return value != 0.0; });
  if ((change - SparseMatrix(change.transpose())).norm() > 1e-10 * change.norm()) return {};
  Partition parts;
  for (int i = 0; i < change.rows(); ++i)
    (change.row(i).nonZeros() > 0 ? parts.varying : parts.fixed).push_back(i);
  return parts;
}

// What the elimination needs of A.
struct Blocks {
  SparseMatrix ss;
  std::vector<int> edge;   // The positions in V of the unknowns that touch S.
  SparseMatrix edge_to_s;  // Their rows of A_VS.
  double largest = 0;      // Of all its entries.
};

Blocks split(const SparseMatrix& a, const Partition& parts) {
  const std::vector<int> in_s = positions_in(parts.fixed, a.rows());
  const Index size = std::ssize(parts.fixed);
  std::vector<int> edge;
  std::vector<int> edge_rows;
  for (int i = 0; i < std::ssize(parts.varying); ++i) {
    SparseMatrix::InnerIterator entry(a, parts.varying[i]);
    while (entry && in_s[entry.col()] < 0) ++entry;
    if (!entry) continue;
    edge.push_back(i);
    edge_rows.push_back(parts.varying[i]);
  }
  return {submatrix(a, parts.fixed, in_s, size, size), edge,
          submatrix(a, edge_rows, in_s, std::ssize(edge), size),
          largest_part(a.valuePtr(), a.nonZeros())};
}

// By the numbers that a solve goes through, in the factors and in the dense rows of P̃.
bool pays(const Physics& physics, const Partition& parts, Index edge) {
  const Index sources = physics.source_count();
  const double entries =
      kFactorEntriesPerUnknown * static_cast<double>(std::ssize(parts.varying) + sources) +
      static_cast<double>(edge * edge + 4 * physics.receiver_count() * (edge + sources));
  return entries <=
         kMostCondensedShare * kFactorEntriesPerUnknown * static_cast<double>(physics.unknowns());
}

// The rows of one matrix, and then those of another.
SparseMatrix stacked(const SparseMatrix& upper, const SparseMatrix& lower) {
  SparseMatrix both(upper.rows() + lower.rows(), upper.cols());
  both.topRows(upper.rows()) = upper;
  both.bottomRows(lower.rows()) = lower;
  both.makeCompressed();
  return both;
}

// A matrix that is `block` in these rows and columns, and otherwise zero.
SparseMatrix scattered(const Data& block, const std::vector<int>& rows,
                       const std::vector<int>& columns, Index row_count, Index column_count) {
  std::vector<Eigen::Triplet<Complex>> entries;
  for (Index i = 0; i < block.rows(); ++i) {
    for (Index j = 0; j < block.cols(); ++j) entries.emplace_back(rows[i], columns[j], block(i, j));
  }
  SparseMatrix whole(row_count, column_count);
  whole.setFromTriplets(entries.begin(), entries.end());
  return whole;
}

// `through` is [A_VS; P_S]·A_SS⁻¹·[A_SV, q_S], for the edge of V.
std::shared_ptr<const Physics> assemble(const std::shared_ptr<const Physics>& physics,
                                        const Partition& parts, const Blocks& a,
                                        const Data& through) {
  const Physics::Layout& whole = physics->layout();
  const Index edges = std::ssize(a.edge);
  const Index sources = physics->source_count();
  const Index receivers = physics->receiver_count();
  const Index size = std::ssize(parts.varying) + sources;
  const auto in_columns = [&](const Data& block, const std::vector<int>& columns) {
    return scattered(block, first_indices(block.rows()), columns, block.rows(), size);
  };
  const std::vector<int> own = first_indices(sources, std::ssize(parts.varying));
  const SparseMatrix to_own = in_columns(Data::Identity(sources, sources), own).pruned();
  const double stiffness = kSourceRowStiffness * a.largest;
  // The value of a source's own unknown, which is about that of its field.
  const double level = power_of_two_near(
      largest_part(whole.sources.valuePtr(), whole.sources.nonZeros()) / a.largest);
  Physics::Layout layout{
      .sampling = parts.columns_in_v(whole.sampling, size) -
                  in_columns(through.bottomLeftCorner(receivers, edges), a.edge) +
                  in_columns(through.bottomRightCorner(receivers, sources) / level, own),
      .sources = parts.columns_in_v(whole.sources, size) -
                 in_columns(through.topRightCorner(edges, sources).transpose(), a.edge) +
                 stiffness * level * to_own,
      .coordinates = whole.coordinates.row(parts.varying.front()).replicate(size, 1)};
  layout.coordinates.topRows(std::ssize(parts.varying)) =
      whole.coordinates(parts.varying, Eigen::all);
  const Data schur = through.topLeftCorner(edges, edges);
  Physics::Part part = physics->part(parts.varying);
  if (!part.physics) part.physics = physics;
  return std::make_shared<Condensed>(
      std::move(part),
      SparseMatrix(stiffness * SparseMatrix(to_own.transpose()) * to_own) -
          scattered((schur + schur.transpose()) / 2, a.edge, a.edge, size, size),
      std::move(layout));
}

}  // namespace

bool is_mostly_fixed(const ParameterSpace& space) {
  const Box& box = space.box();
  return static_cast<double>((box.lower.array() < box.upper.array()).count()) <
         kMostCondensedShare * static_cast<double>(box.lower.size());
}

std::shared_ptr<const Physics> condense(const std::shared_ptr<const Physics>& physics,
                                        const ParameterSpace& space, Precision precision,
                                        Context& context) {
  const Physics::Layout& layout = physics->layout();
  if (layout.is_iterative || layout.symmetry != Symmetry::kSymmetric || physics->has_readings() ||
      !is_mostly_fixed(space))
    return nullptr;
  const Partition parts = partition(*physics, space);
  if (parts.varying.empty() || parts.fixed.empty()) return nullptr;
  const Blocks a = split(physics->matrix(space.initial()), parts);
  if (!pays(*physics, parts, std::ssize(a.edge))) return nullptr;
  Data through;
  try {
    const Coordinates coordinates = layout.coordinates(parts.fixed, Eigen::all);
    Factorizer factorizer(context, coordinates, Symmetry::kSymmetric, precision);
    through = transfer(*factorizer(a.ss), stacked(a.edge_to_s, parts.columns_in_s(layout.sampling)),
                       stacked(a.edge_to_s, parts.columns_in_s(layout.sources)), context.poll);
  } catch (const NumericalError&) {
    return nullptr;  // S by itself is at a resonance.
  }
  return assemble(physics, parts, a, through);
}

}  // namespace pdeinv
