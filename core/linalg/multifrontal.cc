#include "core/linalg/multifrontal.h"

#include <span>
#include <utility>

#include "core/linalg/elimination.h"
#include "core/linalg/energy.h"
#include "core/linalg/substitution.h"

namespace pdeinv {
namespace {

// Those that eliminate these unknowns, and their ancestors.
FrontSet fronts_of(std::span<const int> unknowns, const Analysis& analysis) {
  FrontSet fronts(analysis.fronts.size());
  for (const int i : unknowns) analysis.add_path(i, fronts);
  return fronts;
}

FrontSet fronts_read_by(const SparseMatrix& p, const Analysis& analysis) {
  if (!p.isCompressed()) throw std::invalid_argument("the matrix is not compressed");
  return fronts_of({p.innerIndexPtr(), p.innerIndexPtr() + p.nonZeros()}, analysis);
}

}  // namespace

template <typename Real>
Multifrontal<Real>::Multifrontal(const SparseMatrix& matrix, Symmetry symmetry,
                                 std::shared_ptr<const Analysis> analysis)
    : symmetry_(symmetry), analysis_(std::move(analysis)), departures_(analysis_->fronts.size()) {
  if (matrix.nonZeros() != analysis_->nonzeros || !matrix.isCompressed()) {
    throw std::invalid_argument("the matrix does not have the analysed pattern");
  }
  FrontSet is_complex(analysis_->fronts.size());
  Eigen::Array2d largest = Eigen::Array2d::Zero();
  for (int i = 0; i < matrix.rows(); ++i) {
    Eigen::Array2d in_row = Eigen::Array2d::Zero();
    for (SparseMatrix::InnerIterator entry(matrix, i); entry; ++entry)
      in_row =
          in_row.max(Eigen::Array2d::Map(reinterpret_cast<const double*>(&entry.value())).abs());
    if (in_row[1] != 0) analysis_->add_path(i, is_complex);
    largest = largest.max(in_row);
  }
  unit_ = kIsSingle ? power_of_two_near(largest.maxCoeff()) : 1;

  const auto reals_of = [&](std::size_t f) {
    const std::size_t entries = Elimination::room_for(analysis_->fronts[f]);
    return entries + (is_complex[f] != 0 ? entries : analysis_->fronts[f].pivots.size());
  };
  std::size_t reals = 0;
  for (std::size_t f = 0; f < is_complex.size(); ++f) reals += reals_of(f);
  storage_ = allocate_fields_of<Real>(static_cast<Index>(reals + 1) / 2, 1);
  Real* factor = reinterpret_cast<Real*>(storage_.data());
  const int* rows = analysis_->packed_rows.data();
  const Front::Block* blocks = analysis_->packed_blocks.data();
  fronts_.reserve(is_complex.size());
  for (std::size_t f = 0; f < is_complex.size(); ++f) {
    const Front& front = analysis_->fronts[f];
    fronts_.push_back({{rows, front.pivots.size()},
                       {rows + front.pivots.size(), front.in_parent.size()},
                       {blocks, front.blocks.size()},
                       factor,
                       factor + Elimination::room_for(front),
                       front.children,
                       is_complex[f] != 0,
                       front.is_large()});
    rows += front.pivots.size() + front.in_parent.size();
    blocks += front.blocks.size();
    factor += reals_of(f);
  }
}

template <typename Real>
std::size_t Multifrontal<Real>::bytes() const {
  Index numbers = storage_.size();
  for (const auto& departure : departures_) numbers += departure ? departure->storage.size() : 0;
  return numbers * sizeof(std::complex<Real>) + fronts_.size() * sizeof(Factored);
}

template <typename Real>
std::unique_ptr<const Multifrontal<Real>> Multifrontal<Real>::create(
    const SparseMatrix& matrix, Symmetry symmetry, std::shared_ptr<const Analysis> analysis,
    const Poll& poll) {
  auto factors = std::make_unique<Multifrontal>(matrix, symmetry, std::move(analysis));
  if (!Elimination(*factors, matrix, poll).run()) return nullptr;
  return factors;
}

// In single precision a solve leaves x in the unit of b over that of the factors.

template <typename Real>
void Multifrontal<Real>::solve(Fields& x, Side side) const {
  if constexpr (kIsSingle) {
    SingleFields single = narrowed(std::exchange(x, {}));
    solve_single(single, side);
    x = widened(single);
  } else {
    Substitution(*this, side).run(x);
  }
}

template <typename Real>
void Multifrontal<Real>::solve_single(SingleFields& x, Side side) const {
  if constexpr (kIsSingle) {
    Substitution(*this, side).run(x.values);
    x.unit /= unit_;
  } else {
    Factorization::solve_single(x, side);
  }
}

template <typename Real>
Fields Multifrontal<Real>::solve_sparse(const SparseFields& b, Side side) const {
  if constexpr (kIsSingle) {
    return widened(solve_sparse_single(b, side));
  } else {
    Substitution substitution(*this, side, fronts_of(b.rows, *analysis_));
    Fields x = allocate_fields(b.size, b.values.cols());
    substitution.place(b, 1, x);
    substitution.run(x);
    return x;
  }
}

template <typename Real>
SingleFields Multifrontal<Real>::solve_sparse_single(const SparseFields& b, Side side) const {
  if constexpr (kIsSingle) {
    Substitution substitution(*this, side, fronts_of(b.rows, *analysis_));
    const double unit = unit_of(b.values);
    SingleFields x = SingleFields::allocate(b.size, b.values.cols(), unit / unit_);
    substitution.place(b, unit, x.values);
    substitution.run(x.values);
    return x;
  } else {
    return Factorization::solve_sparse_single(b, side);
  }
}

template <typename Real>
Fields Multifrontal<Real>::sample(const SparseMatrix& p, Fields b) const {
  Substitution substitution(*this, Side::kDirect, {}, fronts_read_by(p, *analysis_));
  if constexpr (kIsSingle) {
    SingleFields x = narrowed(std::exchange(b, {}));
    substitution.run(x.values);
    return substitution.sampled(p, x.values, x.columns, x.unit / unit_);
  } else {
    substitution.run(b);
    return times(p, b);
  }
}

// Few of the rows are touched, so they are packed: the rest would only be page faults.
template <typename Real>
Fields Multifrontal<Real>::sample_sparse(const SparseMatrix& p, const SparseFields& b) const {
  Substitution substitution(*this, Side::kDirect, fronts_of(b.rows, *analysis_),
                            fronts_read_by(p, *analysis_));
  const Index rows = substitution.pack_rows();
  const Index columns = b.values.cols();
  const double unit = kIsSingle ? unit_of(b.values) : 1;
  FieldsOf<Real> x =
      allocate_fields_of<Real>(rows, kIsSingle ? SingleFields::padded(columns) : columns);
  substitution.place(b, unit, x);
  substitution.run(x);
  return substitution.sampled(p, x, columns, unit / unit_);
}

// The form squares the growth of errors near a subdomain's resonance. Only single precision bounds
// that growth, and has no more digits to keep.
template <typename Real>
std::optional<Data> Multifrontal<Real>::gram(const SparseMatrix& p, const Vector& weights) const {
  if constexpr (kIsSingle) {
    if (symmetry_ != Symmetry::kSymmetric) return std::nullopt;
    Energy energy(*this, p, weights);
    // Sweeps are in single precision but go through memory, so their multiply-adds take as long.
    if (energy.work() < static_cast<double>(p.rows()) * analysis_->solve_work) return energy.run();
  }
  return std::nullopt;
}

template class Multifrontal<float>;
template class Multifrontal<double>;

}  // namespace pdeinv
