// The stencil on ever coarser grids, for multigrid.
#include <algorithm>
#include <numbers>

#include "core/physics/helmholtz/stencil.h"

namespace pdeinv {
namespace {

SparseMatrix kronecker(const SparseMatrix& a, const SparseMatrix& b) {
  SparseMatrix product(a.rows() * b.rows(), a.cols() * b.cols());
  product.reserve(a.nonZeros() * b.nonZeros());
  for (Index row = 0; row < product.rows(); ++row) {
    product.startVec(row);
    for (SparseMatrix::InnerIterator i(a, row / b.rows()); i; ++i) {
      for (SparseMatrix::InnerIterator j(b, row % b.rows()); j; ++j) {
        product.insertBack(row, i.col() * b.cols() + j.col()) = i.value().real() * j.value().real();
      }
    }
  }
  product.finalize();
  return product;
}

// Doubles the spacing along an axis, and returns the interpolation back. Two steps merge only if
// they are together no longer than `longest`, stretch included: smoothing does nothing along long
// steps. Those that stay count as half as stretched.
SparseMatrix coarsen_axis(HelmholtzStencil& stencil, int axis, double longest) {
  const HelmholtzStencil::Stretches fine = stencil.stretches[axis];
  const Index count = stencil.grid.shape[axis];
  std::vector<Complex> steps;
  Triplets weights;
  for (Index node = 0; node <= count; ++node) {
    const Index coarse = std::ssize(steps);
    Complex step = fine[2 * node];
    if (node < count && count > 2 &&
        std::abs(step + fine[2 * node + 2]) * stencil.grid.spacing[axis] <= longest) {
      const double share = std::abs(step) / (std::abs(step) + std::abs(fine[2 * node + 2]));
      if (coarse > 0) weights.emplace_back(node, coarse - 1, 1 - share);
      if (node + 1 < count) weights.emplace_back(node, coarse, share);
      step += fine[2 * ++node];
    }
    if (node < count) weights.emplace_back(node, coarse, 1);
    steps.push_back(step / 2.0);
  }
  stencil.grid.shape[axis] = std::ssize(steps) - 1;
  stencil.grid.spacing[axis] *= 2;
  stencil.stretches[axis] = HelmholtzStencil::Stretches::NullaryExpr(
      2 * std::ssize(steps) - 1,
      [&](Index half) { return (steps[half / 2] + steps[(half + 1) / 2]) / 2.0; });
  return from_triplets(count, stencil.grid.shape[axis], weights).cast<Complex>();
}

double longest_step(const HelmholtzStencil& stencil) {
  return 2.6 * std::ranges::min(stencil.grid.spacing);
}

SparseMatrix coarsen(HelmholtzStencil& stencil) {
  const double longest = longest_step(stencil);
  SparseMatrix interpolation = sparse_identity(1);
  for (int axis = 0; axis < stencil.grid.axes(); ++axis) {
    interpolation = kronecker(interpolation, coarsen_axis(stencil, axis, longest));
  }
  return interpolation;
}

// Of the longest spacing, in the mean medium.
double points_per_wavelength(const HelmholtzStencil& stencil, double mean_k_squared) {
  return 2 * std::numbers::pi / std::sqrt(std::abs(mean_k_squared)) /
         std::ranges::max(stencil.grid.spacing);
}

// A grid that no longer carries the waves multiplies the iterations by five or so. So coarsening
// stops before it, unless what is left is too large to factorize.
bool is_coarse_enough(const HelmholtzStencil& level, const Grid& finest, double mean_k_squared) {
  constexpr Index kMost = HelmholtzStencil::kMaxCoarsest;
  const Index size = level.grid.size();
  return size <= std::max<Index>(500, std::min<Index>(finest.size() / 20, kMost / 4)) ||
         (size <= kMost && size < finest.size() &&
          points_per_wavelength(level, mean_k_squared) < 5.4);
}

}  // namespace

std::vector<MultigridLevel> HelmholtzStencil::hierarchy(Eigen::VectorXcd s) const {
  std::vector<MultigridLevel> levels(1);
  levels[0].matrix = matrix(s);
  HelmholtzStencil level = *this;
  level.averaging = Averaging::best(grid.axes());
  s.array() /= volumes().array();
  while (!is_coarse_enough(level, grid, s.real().mean())) {
    const Index size = level.grid.size();
    SparseMatrix interpolation = coarsen(level);
    if (level.grid.size() == size) break;
    const Eigen::VectorXcd shares = interpolation.transpose() * Eigen::VectorXcd::Ones(size);
    s = Eigen::VectorXcd(interpolation.transpose() * s).cwiseQuotient(shares);
    if (buoyancy.size() > 0) {
      level.buoyancy = Eigen::VectorXcd(interpolation.transpose() * level.buoyancy.cast<Complex>())
                           .cwiseQuotient(shares)
                           .real();
    }
    levels.back().interpolation.swap(interpolation);
    const Complex shift(
        1, std::min(0.5, 1.8 / std::pow(points_per_wavelength(level, s.real().mean()), 2)));
    // Scaled to the volume of a coarse cell, as the transpose of the interpolation sums over it.
    levels.push_back({level.matrix(shift * s.cwiseProduct(level.volumes())) *
                      (level.grid.cell_volume() / grid.cell_volume())});
  }
  levels.back().coordinates = node_coordinates(level.grid);
  return levels;
}

std::vector<Index> HelmholtzStencil::coarsest_shape(double mean_k_squared) const {
  HelmholtzStencil level = *this;
  for (Index size = 0;
       size != level.grid.size() && !is_coarse_enough(level, grid, mean_k_squared);) {
    size = level.grid.size();
    const double longest = longest_step(level);
    for (int axis = 0; axis < grid.axes(); ++axis) coarsen_axis(level, axis, longest);
  }
  return level.grid.shape;
}

}  // namespace pdeinv
