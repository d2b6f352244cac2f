#include "core/physics/acoustic/density.h"

#include <utility>

namespace pdeinv {

LiouvilleTransform::LiouvilleTransform(const WaveStepper& stepper, const Eigen::VectorXi& cells,
                                       Vector density)
    : stepper_(stepper), cells_(cells), density_(std::move(density)) {
  const Vector g = density_.array().rsqrt();
  g_ = cells_.unaryExpr([&](int cell) { return cell < 0 ? 1 : g[cell]; });
  potential_ = laplacian_over_g(g);
}

Vector LiouvilleTransform::laplacian_over_g(const Vector& per_cell) const {
  Vector sums = Vector::Zero(cells_.size());
  stepper_.for_each_laplacian_term(
      [&](Index place, Index cell, double weight) { sums[place] += weight * per_cell[cell]; });
  return sums.cwiseQuotient(g_);
}

// δ ln g = −δρ/2ρ,  δV = ∇²δg/g − V·δ ln g
LiouvilleTransform::Change LiouvilleTransform::derivative(const Vector& density_change) const {
  const Vector per_cell = -density_change.cwiseQuotient(density_) / 2;
  const Vector log_g = cells_.unaryExpr([&](int cell) { return cell < 0 ? 0 : per_cell[cell]; });
  return {log_g, laplacian_over_g(per_cell.array() * density_.array().rsqrt()) -
                     potential_.cwiseProduct(log_g)};
}

Vector LiouvilleTransform::adjoint(const Change& gradient) const {
  Vector sums = Vector::Zero(density_.size());
  stepper_.for_each_laplacian_term([&](Index place, Index cell, double weight) {
    sums[cell] += weight * gradient.potential[place] / g_[place];
  });
  sums.array() *= density_.array().rsqrt();
  for (Index place = 0; place < cells_.size(); ++place) {
    if (cells_[place] >= 0)
      sums[cells_[place]] += gradient.log_g[place] - potential_[place] * gradient.potential[place];
  }
  return -sums.cwiseQuotient(density_) / 2;
}

}  // namespace pdeinv
