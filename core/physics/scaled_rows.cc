#include "core/physics/scaled_rows.h"

#include <utility>

namespace pdeinv {
namespace {

// A⁻¹b = S⁻¹(b/r), and A⁻ᴴb = (S⁻ᴴb)/r.
class ScaledInverse final : public Factorization {
 public:
  ScaledInverse(std::shared_ptr<const Factorization> s, const Vector& r)
      : s_(std::move(s)), inverse_r_(r.cwiseInverse()) {}

  void solve(Fields& x, Side side) const override {
    if (side == Side::kDirect) x = divided(std::move(x));
    s_->solve(x, side);
    if (side == Side::kAdjoint) x = divided(std::move(x));
  }

  Fields solve_sparse(const SparseFields& b, Side side) const override {
    if (side == Side::kDirect) return s_->solve_sparse(divided(b), side);
    return divided(s_->solve_sparse(b, side));
  }

  Fields sample(const SparseMatrix& p, Fields b) const override {
    return s_->sample(p, divided(std::move(b)));
  }

  Fields sample_sparse(const SparseMatrix& p, const SparseFields& b) const override {
    return s_->sample_sparse(p, divided(b));
  }

  bool is_single() const override { return s_->is_single(); }

  std::optional<Data> gram(const SparseMatrix& p, const Vector& weights) const override {
    const Vector squares = inverse_r_.cwiseAbs2();
    return s_->gram(p, weights.size() > 0 ? Vector(squares.cwiseProduct(weights)) : squares);
  }

  std::size_t bytes() const override { return s_->bytes() + sizeof(double) * inverse_r_.size(); }

 private:
  Fields divided(Fields x) const {
    x = inverse_r_.asDiagonal() * x;
    return x;
  }

  SparseFields divided(SparseFields b) const {
    b.values = Vector(inverse_r_(b.rows)).asDiagonal() * b.values;
    return b;
  }

  std::shared_ptr<const Factorization> s_;
  Vector inverse_r_;
};

class ScaledRows final : public Physics {
 public:
  explicit ScaledRows(std::shared_ptr<const Physics> s) : s_(std::move(s)) {}

  const Layout& layout() const override { return s_->layout(); }

  bool admits(const Vector& c) const override { return s_->admits(c) && r(c).minCoeff() > 0; }

  SparseMatrix matrix(const Vector& c) const override { return scaled(c, s_->matrix(c)); }

  std::shared_ptr<const Factorization> inverse(const Vector& c, const Factorize& factorize,
                                               const Poll& poll) const override {
    return std::make_shared<ScaledInverse>(s_->inverse(c, factorize, poll), r(c));
  }

  // δA = δr·S + r·δS
  SparseMatrix derivative(const Vector& c, const Vector& dc) const override {
    return scaled(dc, s_->matrix(c)) + scaled(c, s_->derivative(c, dc));
  }

  Vector correlate(const Vector& c, const Fields& u, const Fields& v) const override {
    Vector sums = s_->correlate(c, u, r(c).asDiagonal() * v);
    sums.tail(unknowns()) += row_dots(times(s_->matrix(c), u), v).real();
    return sums;
  }

  Vector correlate_second(const Vector& c, const Vector& dc, const Fields& u,
                          const Fields& v) const override {
    Vector sums = s_->correlate_second(c, dc, u, r(c).asDiagonal() * v) +
                  s_->correlate(c, u, r(dc).asDiagonal() * v);
    sums.tail(unknowns()) += row_dots(times(s_->derivative(c, dc), u), v).real();
    return sums;
  }

  // It leaves out δr·Su, which is zero away from the sources where the PDE holds.
  Vector illumination(const Vector& c, const Fields& u) const override {
    return s_->illumination(c, r(c).asDiagonal() * u);
  }

 private:
  Vector r(const Vector& c) const { return c.tail(unknowns()); }

  SparseMatrix scaled(const Vector& c, const SparseMatrix& s) const {
    return Eigen::VectorXcd(r(c)).asDiagonal() * s;
  }

  std::shared_ptr<const Physics> s_;
};

}  // namespace

std::shared_ptr<const Physics> scale_rows(std::shared_ptr<const Physics> s) {
  return std::make_shared<ScaledRows>(std::move(s));
}

}  // namespace pdeinv
