#include "core/physics/weighted_rows.h"

#include <algorithm>
#include <utility>

namespace pdeinv {
namespace {

// The norm of a source's column, beside those of about one in A. A residual in the row of its
// strength then does a hundredth as much as one spread like the source itself.
constexpr double kSourceColumnNorm = 0.1;

// With s the strengths and Q their columns:  u = A⁻¹(b/r + Qs),  and on the adjoint side
// v = A⁻ᴴb,  s += Qᴴv,  v ← v/r.
class WeightedInverse final : public Factorization {
 public:
  WeightedInverse(std::shared_ptr<const Factorization> a, const Vector& r,
                  std::shared_ptr<const SparseMatrix> sources)
      : a_(std::move(a)), inverse_r_(r.cwiseInverse()), sources_(std::move(sources)) {}

  void solve(Fields& x, Side side) const override {
    Fields u = side == Side::kDirect ? drive(x) : Fields(x.topRows(inverse_r_.size()));
    a_->solve(u, side);
    place(u, side, x);
  }

  Fields solve_sparse(const SparseFields& b, Side side) const override {
    if (side == Side::kDirect || b.rows.empty() || std::ranges::max(b.rows) >= inverse_r_.size())
      return Factorization::solve_sparse(b, side);
    Fields x = allocate_fields(b.size, b.values.cols());
    x.bottomRows(sources_->rows()).setZero();
    place(a_->solve_sparse({inverse_r_.size(), b.rows, b.values}, side), side, x);
    return x;
  }

  // No receiver reads a strength.
  Fields sample(const SparseMatrix& p, Fields b) const override {
    return a_->sample(without_strengths(p), drive(b));
  }

  Fields sample_sparse(const SparseMatrix& p, const SparseFields& b) const override {
    if (b.rows.empty() || std::ranges::min(b.rows) < inverse_r_.size())
      return Factorization::sample_sparse(p, b);
    std::vector<Index> chosen;
    for (const int row : b.rows) chosen.push_back(row - inverse_r_.size());
    return a_->sample_sparse(without_strengths(p), spread(*sources_, chosen, b.values, false));
  }

  bool is_single() const override { return a_->is_single(); }

  // The strengths' rows of W are (PA⁻¹Q)ᴴ.
  std::optional<Data> gram(const SparseMatrix& p, const Vector& weights) const override {
    if (weights.size() > 0) return std::nullopt;
    const SparseMatrix own = without_strengths(p);
    std::optional<Data> sum = a_->gram(own, inverse_r_.cwiseAbs2());
    if (!sum) return std::nullopt;
    const Fields strengths = transfer(*a_, own, *sources_, {}).adjoint();
    return *sum + dense_adjoint_times(strengths, strengths);
  }

  std::size_t bytes() const override { return a_->bytes() + sizeof(double) * inverse_r_.size(); }

 private:
  SparseMatrix without_strengths(SparseMatrix p) const {
    p.conservativeResize(p.rows(), inverse_r_.size());
    p.makeCompressed();
    return p;
  }

  Fields drive(const Fields& b) const {
    Fields f = allocate_fields(inverse_r_.size(), b.cols());
    f = inverse_r_.asDiagonal() * b.topRows(f.rows());
    f.noalias() += sources_->transpose() * b.bottomRows(sources_->rows());
    return f;
  }

  void place(const Fields& u, Side side, Fields& x) const {
    if (side == Side::kDirect) {
      x.topRows(u.rows()) = u;
      return;
    }
    x.bottomRows(sources_->rows()) += sources_->conjugate() * u;
    x.topRows(u.rows()) = inverse_r_.asDiagonal() * u;
  }

  std::shared_ptr<const Factorization> a_;
  Vector inverse_r_;
  std::shared_ptr<const SparseMatrix> sources_;
};

// Its matrix is [diag(r)·T; 0 I], with T = [A −Q].
class WeightedRows final : public Physics {
 public:
  WeightedRows(std::shared_ptr<const Physics> pde, ModelMap weights)
      : pde_(std::move(pde)),
        weights_(std::move(weights)),
        inner_(pde_->unknowns()),
        layout_(pde_->layout()) {
    const Index count = pde_->source_count();
    const auto columns = std::make_shared<SparseMatrix>(layout_.sources);
    layout_.sampling.conservativeResize(pde_->receiver_count(), inner_ + count);
    layout_.sampling.makeCompressed();
    layout_.coordinates.conservativeResize(inner_ + count, Eigen::NoChange);
    layout_.sources.resize(count, inner_ + count);
    for (Index k = 0; k < count; ++k) {
      const double norm = columns->row(k).norm();
      layout_.sources.insert(k, inner_ + k) = norm / kSourceColumnNorm;
      if (norm > 0) columns->row(k) *= kSourceColumnNorm / norm;
      const SparseMatrix::InnerIterator first(*columns, k);
      layout_.coordinates.row(inner_ + k) = layout_.coordinates.row(first ? first.col() : 0);
    }
    layout_.sources.makeCompressed();
    sources_ = columns;
  }

  const Layout& layout() const override { return layout_; }
  bool admits(const Vector& m) const override { return pde_->admits(m); }

  SparseMatrix matrix(const Vector& m) const override {
    SparseMatrix last(unknowns(), unknowns());
    last.bottomRows(sources_->rows()) = sparse_identity(unknowns()).bottomRows(sources_->rows());
    return weighted(r(m), unweighted(m)) + last;
  }

  std::shared_ptr<const Factorization> inverse(const Vector& m, const Factorize& factorize,
                                               const Poll& poll) const override {
    return std::make_shared<WeightedInverse>(pde_->inverse(m, factorize, poll), r(m), sources_);
  }

  // δr·T + r·δA
  SparseMatrix derivative(const Vector& m, const Vector& dm) const override {
    const MapPoint at = weights_(m);
    return weighted(padded(at.derivative(dm), 0), unweighted(m)) +
           weighted(padded(at.value, 1), pde_->derivative(m, dm));
  }

  Vector correlate(const Vector& m, const Fields& u, const Fields& v) const override {
    const MapPoint at = weights_(m);
    return pde_->correlate(m, u.topRows(inner_), scaled(padded(at.value, 1), v)) +
           at.adjoint(residual_dots(m, u, v).head(at.value.size()));
  }

  Vector correlate_second(const Vector& m, const Vector& dm, const Fields& u,
                          const Fields& v) const override {
    const MapPoint at = weights_(m);
    const Index count = at.value.size();
    const Fields field = u.topRows(inner_);
    Vector sums = pde_->correlate_second(m, dm, field, scaled(padded(at.value, 1), v)) +
                  pde_->correlate(m, field, scaled(padded(at.derivative(dm), 0), v)) +
                  at.adjoint(row_dots(times(pde_->derivative(m, dm), field), v).real().head(count));
    if (at.adjoint_derivative)
      sums += at.adjoint_derivative(dm, residual_dots(m, u, v).head(count));
    return sums;
  }

  // It leaves out what r does, which is of the size of the residual.
  Vector illumination(const Vector& m, const Fields& u) const override {
    return pde_->illumination(m, u.topRows(inner_));
  }

  // A part is the PDE's own for u and r∘v, and then Re Σₖ conj(Tuₖ)∘vₖ.
  Imaging imaging(const Vector& m) const override {
    const auto at = std::make_shared<const MapPoint>(weights_(m));
    const auto t = std::make_shared<const SparseMatrix>(unweighted(m));
    const auto inner = std::make_shared<const Imaging>(pde_->imaging(m));
    const auto joined = [t](const Vector& own, const Fields& u, const Fields& v) {
      Vector both(own.size() + t->rows());
      both << own, row_dots(times(*t, u), v).real();
      return both;
    };
    Imaging whole;
    whole.of_double = [=, this](const Fields& u, const Fields& v) {
      return joined(inner->of_double(u.topRows(inner_), scaled(padded(at->value, 1), v)), u, v);
    };
    if (inner->of_single) {
      whole.of_single = [=, this](const SingleFields& u, const SingleFields& v) {
        return joined(inner->of_single({u.values.topRows(inner_), u.columns, u.unit},
                                       scaled(padded(at->value, 1), v)),
                      widened(u), widened(v));
      };
    }
    whole.finish = [=, this](const Vector& sums) {
      Vector both = inner->finish(sums.head(sums.size() - inner_));
      both.head(both.size() / 2) += at->adjoint(sums.tail(inner_).head(at->value.size()));
      return both;
    };
    return whole;
  }

 private:
  Vector padded(const Vector& first_rows, double rest) const {
    Vector all = Vector::Constant(inner_, rest);
    all.head(first_rows.size()) = first_rows;
    return all;
  }

  Vector r(const Vector& m) const { return padded(weights_(m).value, 1); }

  Fields scaled(const Vector& weights, const Fields& v) const {
    return weights.asDiagonal() * v.topRows(inner_);
  }

  SingleFields scaled(const Vector& weights, const SingleFields& v) const {
    const double unit = power_of_two_near(weights.maxCoeff());
    SingleFields product = SingleFields::allocate(inner_, v.columns, unit * v.unit);
    product.values = (weights / unit).cast<float>().asDiagonal() * v.values.topRows(inner_);
    return product;
  }

  // T
  SparseMatrix unweighted(const Vector& m) const {
    SparseMatrix a = pde_->matrix(m);
    a.conservativeResize(inner_, unknowns());
    SparseMatrix columns(unknowns(), inner_);
    columns.bottomRows(sources_->rows()) = *sources_;
    return a - SparseMatrix(columns.transpose());
  }

  // diag(weights)·rows, with zeros to make it square.
  SparseMatrix weighted(const Vector& weights, const SparseMatrix& rows) const {
    SparseMatrix whole = Eigen::VectorXcd(weights).asDiagonal() * rows;
    whole.conservativeResize(unknowns(), unknowns());
    whole.makeCompressed();
    return whole;
  }

  // Re Σₖ conj(Tuₖ)∘vₖ
  Vector residual_dots(const Vector& m, const Fields& u, const Fields& v) const {
    Fields residual = times(pde_->matrix(m), u);
    residual.noalias() -= sources_->transpose() * u.bottomRows(sources_->rows());
    return row_dots(residual, v).real();
  }

  std::shared_ptr<const Physics> pde_;
  ModelMap weights_;
  Index inner_;  // The unknowns of the PDE itself.
  Layout layout_;
  std::shared_ptr<const SparseMatrix> sources_;  // Qᵀ
};

}  // namespace

std::shared_ptr<const Physics> with_weighted_rows(std::shared_ptr<const Physics> pde) {
  ModelMap weights = pde->row_weights();
  if (!weights) return pde;
  return std::make_shared<WeightedRows>(std::move(pde), std::move(weights));
}

}  // namespace pdeinv
