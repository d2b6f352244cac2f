#include "core/physics/mapped_physics.h"

namespace pdeinv {

bool MappedPhysics::admits(const Vector& x) const {
  const MapPoint at = map_(x);
  return at.is_admitted && pde_->admits(at.value);
}

SparseMatrix MappedPhysics::matrix(const Vector& x) const { return pde_->matrix(map_(x).value); }

std::shared_ptr<const Factorization> MappedPhysics::inverse(const Vector& x,
                                                            const Factorize& factorize,
                                                            const Poll& poll) const {
  return pde_->inverse(map_(x).value, factorize, poll);
}

std::unique_ptr<const Factorization> MappedPhysics::iterative_inverse(const Vector& x,
                                                                      const Poll& poll) const {
  return pde_->iterative_inverse(map_(x).value, poll);
}

SparseMatrix MappedPhysics::derivative(const Vector& x, const Vector& dx) const {
  const MapPoint at = map_(x);
  return pde_->derivative(at.value, at.derivative(dx));
}

Vector MappedPhysics::correlate(const Vector& x, const Fields& u, const Fields& v) const {
  const MapPoint at = map_(x);
  return at.adjoint(pde_->correlate(at.value, u, v));
}

// The change of Jᵀg is Jᵀδg + δJᵀg.
Vector MappedPhysics::correlate_second(const Vector& x, const Vector& dx, const Fields& u,
                                       const Fields& v) const {
  const MapPoint at = map_(x);
  Vector sum = at.adjoint(pde_->correlate_second(at.value, at.derivative(dx), u, v));
  if (at.adjoint_derivative) sum += at.adjoint_derivative(dx, pde_->correlate(at.value, u, v));
  return sum;
}

Vector MappedPhysics::illumination(const Vector& x, const Fields& u) const {
  const MapPoint at = map_(x);
  return at.diagonal(pde_->illumination(at.value, u));
}

Imaging MappedPhysics::imaging(const Vector& x) const {
  MapPoint at = map_(x);
  Imaging own = pde_->imaging(std::exchange(at.value, {}));
  own.finish = [inner = std::move(own.finish), at = std::move(at),
                size = x.size()](const Vector& sums) {
    const Vector of_pde = inner(sums);
    Vector both(2 * size);
    both << at.adjoint(of_pde.head(of_pde.size() / 2)), at.diagonal(of_pde.tail(of_pde.size() / 2));
    return both;
  };
  return own;
}

Physics::Part MappedPhysics::part(const std::vector<int>& wanted) const {
  Part own = pde_->part(wanted);
  if (own.physics) own.physics = std::make_shared<MappedPhysics>(own.physics, map_);
  return own;
}

}  // namespace pdeinv
