#include "core/physics/elastic/gauges.h"

#include <utility>

namespace pdeinv {
namespace {

// With G the gauges' rows kB:  A⁻¹ = (I − G)S⁻¹  and  A⁻ᴴ = S⁻ᴴ(I − Gᴴ).
class GaugedInverse final : public Factorization {
 public:
  GaugedInverse(std::shared_ptr<const Factorization> s, const SparseMatrix& rows)
      : s_(std::move(s)), rows_(rows) {}

  void solve(Fields& x, Side side) const override {
    if (side == Side::kAdjoint) x.noalias() -= rows_.adjoint() * Fields(x.bottomRows(rows_.rows()));
    s_->solve(x, side);
    if (side == Side::kDirect) x.bottomRows(rows_.rows()) -= times(rows_, x);
  }

  Fields sample(const SparseMatrix& p, Fields b) const override {
    return s_->sample(through_gauges(p), std::move(b));
  }

  Fields sample_sparse(const SparseMatrix& p, const SparseFields& b) const override {
    return s_->sample_sparse(through_gauges(p), b);
  }

  bool is_single() const override { return s_->is_single(); }

  std::optional<Data> gram(const SparseMatrix& p, const Vector& weights) const override {
    return s_->gram(through_gauges(p), weights);
  }

  std::size_t bytes() const override { return s_->bytes() + bytes_of(rows_); }

 private:
  // P(I − G)
  SparseMatrix through_gauges(const SparseMatrix& p) const {
    return p - SparseMatrix(SparseMatrix(p.rightCols(rows_.rows())) * rows_);
  }

  std::shared_ptr<const Factorization> s_;
  SparseMatrix rows_;
};

class GaugedPhysics final : public Physics {
 public:
  GaugedPhysics(std::shared_ptr<const Physics> medium, const SparseMatrix& strains, ModelMap moduli)
      : medium_(std::move(medium)), strains_(strains), moduli_(std::move(moduli)) {}

  const Layout& layout() const override { return medium_->layout(); }
  bool admits(const Vector& x) const override { return medium_->admits(x); }

  SparseMatrix matrix(const Vector& x) const override {
    return medium_->matrix(x) + as_last_rows(moduli_(x).value);
  }

  std::shared_ptr<const Factorization> inverse(const Vector& x, const Factorize& factorize,
                                               const Poll& poll) const override {
    return std::make_shared<GaugedInverse>(medium_->inverse(x, factorize, poll),
                                           rows(moduli_(x).value));
  }

  SparseMatrix derivative(const Vector& x, const Vector& dx) const override {
    return medium_->derivative(x, dx) + as_last_rows(moduli_(x).derivative(dx));
  }

  Vector correlate(const Vector& x, const Fields& u, const Fields& v) const override {
    return medium_->correlate(x, u, v) + moduli_(x).adjoint(at_gauges(u, v));
  }

  Vector correlate_second(const Vector& x, const Vector& dx, const Fields& u,
                          const Fields& v) const override {
    return medium_->correlate_second(x, dx, u, v) +
           moduli_(x).adjoint_derivative(dx, at_gauges(u, v));
  }

  Vector illumination(const Vector& x, const Fields& u) const override {
    return medium_->illumination(x, u);
  }

  ModelMap row_weights() const override { return medium_->row_weights(); }

 private:
  SparseMatrix rows(const Vector& k) const { return Eigen::VectorXcd(k).asDiagonal() * strains_; }

  SparseMatrix as_last_rows(const Vector& k) const {
    SparseMatrix whole(unknowns(), unknowns());
    whole.bottomRows(k.size()) = rows(k);
    return whole;
  }

  Vector at_gauges(const Fields& u, const Fields& v) const {
    return row_dots(times(strains_, u), v.bottomRows(strains_.rows())).real();
  }

  std::shared_ptr<const Physics> medium_;
  SparseMatrix strains_;
  ModelMap moduli_;
};

}  // namespace

std::shared_ptr<const Physics> with_gauges(std::shared_ptr<const Physics> medium,
                                           const SparseMatrix& strains, ModelMap moduli) {
  return std::make_shared<GaugedPhysics>(std::move(medium), strains, std::move(moduli));
}

}  // namespace pdeinv
