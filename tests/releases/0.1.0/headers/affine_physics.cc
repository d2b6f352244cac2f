#include "core/physics/affine_physics.h"

using namespace pdeinv;

SparseMatrix use_affine_physics(const SparseMatrix& a, const Physics::Layout& layout) {
  const AffinePhysics::Terms terms{.a0 = a, .l = a, .b = a, .r = a, .needs_positive_model = true};
  return AffinePhysics(terms, layout).matrix(Vector::Ones(a.cols()));
}
