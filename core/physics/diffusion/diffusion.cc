#include "core/physics/diffusion/diffusion.h"

#include <numbers>

#include "core/physics/affine/affine_physics.h"

namespace pdeinv {

std::shared_ptr<const Physics> make_diffusion(const Grid& grid, const Positions& sources,
                                              const Positions& receivers, double hertz) {
  SparseMatrix mass = sparse_identity(grid.size()) * Complex(0, 2 * std::numbers::pi * hertz);
  for (const Index end : {Index{0}, grid.size() - 1}) mass.coeffRef(end, end) /= 2;
  const SparseMatrix d = forward_differences(grid).cast<Complex>();
  return std::make_shared<AffinePhysics>(
      AffinePhysics::Terms{mass, d.transpose(), sparse_identity(d.rows()), d, true},
      Physics::Layout{linear_interpolation(grid, receivers).cast<Complex>(),
                      (linear_interpolation(grid, sources) / grid.cell_volume()).cast<Complex>(),
                      node_coordinates(grid)});
}

}  // namespace pdeinv
