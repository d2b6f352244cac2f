#include "core/physics/affine/affine_physics.h"

namespace pdeinv {
namespace {

bool are_identical(const SparseMatrix& a, const SparseMatrix& b) {
  const SparseMatrix difference = a - b;
  return a.nonZeros() == b.nonZeros() && difference.nonZeros() == a.nonZeros() &&
         (difference.coeffs() == 0.0).all();
}

bool is_diagonal(const SparseMatrix& matrix) {
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (SparseMatrix::InnerIterator entry(matrix, i); entry; ++entry) {
      if (entry.col() != i) return false;
    }
  }
  return true;
}

}  // namespace

AffinePhysics::AffinePhysics(Terms terms, Layout layout)
    : terms_(std::move(terms)), layout_(std::move(layout)), l_adjoint_(terms_.l.adjoint()) {
  const SparseMatrix r_transposed = terms_.r.transpose();
  const bool symmetric =
      are_identical(terms_.a0, terms_.a0.transpose()) &&
      (are_identical(terms_.l, r_transposed) || are_identical(terms_.l, -r_transposed) ||
       (is_diagonal(terms_.l) && is_diagonal(terms_.r)));
  layout_.symmetry = symmetric ? Symmetry::kSymmetric : Symmetry::kGeneral;

  const SparseMatrix gram = l_adjoint_ * terms_.l;
  for (Index a = 0; a < terms_.b.rows(); ++a) {
    for (SparseMatrix::InnerIterator b_aj(terms_.b, a); b_aj; ++b_aj) {
      for (SparseMatrix::InnerIterator gram_ab(gram, a); gram_ab; ++gram_ab) {
        const Complex weight =
            std::conj(b_aj.value()) * gram_ab.value() * terms_.b.coeff(gram_ab.col(), b_aj.col());
        if (weight != 0.0) overlaps_.push_back({b_aj.col(), a, gram_ab.col(), weight});
      }
    }
  }
}

bool AffinePhysics::admits(const Vector& m) const {
  return m.allFinite() && (!terms_.needs_positive_model || m.minCoeff() > 0);
}

SparseMatrix AffinePhysics::matrix(const Vector& m) const { return terms_.a0 + derivative(m, m); }

SparseMatrix AffinePhysics::derivative(const Vector& /*m*/, const Vector& dm) const {
  const Eigen::VectorXcd coefficients = terms_.b * Eigen::VectorXcd(dm.cast<Complex>());
  return terms_.l * SparseMatrix(coefficients.asDiagonal() * terms_.r);
}

Vector AffinePhysics::correlate(const Vector& /*m*/, const Fields& u, const Fields& v) const {
  const Eigen::VectorXcd products = row_dots(times(terms_.r, u), times(l_adjoint_, v));
  return (terms_.b.adjoint() * products).real();
}

Vector AffinePhysics::illumination(const Vector& m, const Fields& u) const {
  const Fields ru = times(terms_.r, u);
  Vector sum = Vector::Zero(m.size());
  for (const Overlap& o : overlaps_) sum[o.j] += (o.weight * ru.row(o.a).dot(ru.row(o.b))).real();
  return sum;
}

}  // namespace pdeinv
