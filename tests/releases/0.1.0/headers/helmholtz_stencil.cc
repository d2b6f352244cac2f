#include "core/physics/helmholtz_stencil.h"

using namespace pdeinv;

std::vector<MultigridLevel> use_stencil(const Grid& grid, const HelmholtzStencil::Stretches& both) {
  const HelmholtzStencil stencil{
      grid, HelmholtzStencil::Averaging::best(2), {both, both}, Vector()};
  const SparseMatrix sum = stencil.matrix(stencil.volumes()) + stencil.mass();
  return stencil.hierarchy(sum.diagonal());
}
