#include "core/physics/helmholtz/helmholtz.h"

#include <algorithm>
#include <numbers>

namespace pdeinv {
namespace {

using Geometry = PaddedHelmholtz::Geometry;

// Above a free surface the field is its own mirror image, negated.
SparseMatrix sample_padded(const Geometry& g, const Positions& points) {
  const auto along = [&](Index point, int axis) {
    NodeWeights weights =
        (g.options.sinc ? sinc_weights : linear_weights)(g.grid, axis, points(point, axis));
    if (axis == 0 && g.options.free_surface) mirror_at_surface(weights);
    for (auto& [node, weight] : weights) node -= g.first[axis];
    return weights;
  };
  return tensor_weights(g.stencil.grid.shape, points.rows(), along).cast<Complex>();
}

// 1 + iσ/ω, with σ rising as the square of the depth into the layer.
HelmholtzStencil::Stretches stretches_along(const Geometry& g, int axis, double hertz) {
  // What a layer would reflect at normal incidence, were it continuous. In 2D it is set far below
  // what the grid achieves, because at grazing incidence only a small power of it is reached. The
  // thinner layers of 3D bear less.
  const double reflection = g.grid.axes() == 2 ? 1e-7 : 1e-4;
  // A real part keeps the phases of the stencil's terms together, as multigrid smoothing needs.
  const double real_share = g.grid.axes() == 2 ? 0 : 0.7;
  const double cells = g.options.layer_cells + 1;
  // A speed that is several times too high costs less than one that is too low.
  constexpr double kAssumedPointsPerWavelength = 32;
  const double speed = g.options.layer_speed > 0
                           ? g.options.layer_speed
                           : kAssumedPointsPerWavelength * std::ranges::max(g.grid.spacing) * hertz;
  const double peak = -1.5 * std::log(reflection) * speed /
                      (cells * g.grid.spacing[axis] * 2 * std::numbers::pi * hertz);
  HelmholtzStencil::Stretches result(2 * g.stencil.grid.shape[axis] + 1);
  for (Index half = 0; half < result.size(); ++half) {
    const double index = static_cast<double>(g.first[axis]) + static_cast<double>(half - 1) / 2;
    const double depth =
        std::max({0.0, -index, index - static_cast<double>(g.grid.shape[axis] - 1)}) / cells;
    result[half] = 1.0 + peak * depth * depth * Complex(real_share, 1);
  }
  return result;
}

}  // namespace

PaddedHelmholtz::Geometry::Geometry(Grid model_grid, const Positions& sources,
                                    const Positions& receivers, Options given)
    : grid(std::move(model_grid)),
      options(std::move(given)),
      first(grid.axes(), -options.layer_cells),
      stencil{grid} {
  if (options.free_surface) first[0] = 1;
  for (int axis = 0; axis < grid.axes(); ++axis)
    stencil.grid.shape[axis] += options.layer_cells - first[axis];
  if (options.averaged) stencil.averaging = HelmholtzStencil::Averaging::best(grid.axes());
  mass = stencil.mass();
  layout.coordinates = node_coordinates(stencil.grid);
  cell_of_node = nearest_cells(grid, first, layout.coordinates);
  layout.sampling = sample_padded(*this, receivers);
  layout.sources = sample_padded(*this, sources) / grid.cell_volume();
  if (options.density.size() > 0) {
    stencil.buoyancy = options.density.mean() / Vector(options.density(cell_of_node)).array();
    layout.sources = SparseMatrix(layout.sources * stencil.buoyancy.cast<Complex>().asDiagonal());
  }
  layout.sources = layout.sources * mass;
  layout.is_iterative = options.iterative.has_value();
}

PaddedHelmholtz::PaddedHelmholtz(std::shared_ptr<const Geometry> geometry, double hertz)
    : geometry_(std::move(geometry)), omega_(2 * std::numbers::pi * hertz / 1000) {
  for (int axis = 0; axis < geometry_->grid.axes(); ++axis)
    stretches_.push_back(stretches_along(*geometry_, axis, hertz));
}

HelmholtzStencil PaddedHelmholtz::stencil() const {
  HelmholtzStencil stretched = geometry_->stencil;
  stretched.stretches = stretches_;
  return stretched;
}

Complex PaddedHelmholtz::ds_dm(Index node) const {
  const Geometry& g = *geometry_;
  Complex slope = omega_ * omega_ * (g.stencil.buoyancy.size() == 0 ? 1 : g.stencil.buoyancy[node]);
  if (g.options.quality.size() > 0) {
    const Complex loss(1, 0.5 / g.options.quality[g.cell_of_node[node]]);
    slope *= loss * loss;
  }
  for (int axis = 0; axis < g.grid.axes(); ++axis)
    slope *= stretches_[axis][2 * g.layout.coordinates(node, axis) + 1];
  return slope;
}

Eigen::VectorXcd PaddedHelmholtz::s(const Vector& m) const {
  return Eigen::VectorXcd::NullaryExpr(
      unknowns(), [&](Index i) { return ds_dm(i) * m[geometry_->cell_of_node[i]]; });
}

bool PaddedHelmholtz::admits(const Vector& m) const { return m.allFinite() && m.minCoeff() > 0; }

SparseMatrix PaddedHelmholtz::matrix(const Vector& m) const { return stencil().matrix(s(m)); }

std::unique_ptr<const Factorization> PaddedHelmholtz::iterative_inverse(const Vector& m,
                                                                        const Poll& poll) const {
  return make_multigrid(stencil().hierarchy(s(m)),
                        geometry_->options.iterative.value_or(IterativeOptions()), poll);
}

SparseMatrix PaddedHelmholtz::derivative(const Vector& /*m*/, const Vector& dm) const {
  SparseMatrix da = geometry_->mass;
  const Eigen::VectorXcd half_s = s(dm / 2);
  for (Index i = 0; i < da.rows(); ++i) {
    for (SparseMatrix::InnerIterator entry(da, i); entry; ++entry) {
      entry.valueRef() = entry.value().real() * (half_s[i] + half_s[entry.col()]);
    }
  }
  return da;
}

// At node i: s′ᵢ* · ½Σⱼ Mᵢⱼ(uᵢ*vⱼ + uⱼ*vᵢ). Each edge's sum serves both of its nodes.
Vector PaddedHelmholtz::correlate(const Vector& m, const Fields& u, const Fields& v) const {
  const Geometry& g = *geometry_;
  const Eigen::VectorXcd dots = pattern_dots(g.mass, u, v);
  Eigen::VectorXcd products = Eigen::VectorXcd::Zero(u.rows());
  for (Index i = 0, k = 0; i < u.rows(); ++i) {
    for (SparseMatrix::InnerIterator entry(g.mass, i); entry; ++entry, ++k) {
      const Complex shared = entry.value().real() / 2 * dots[k];
      products[i] += shared;
      products[entry.col()] += shared;
    }
  }
  Vector sum = Vector::Zero(m.size());
  for (Index i = 0; i < u.rows(); ++i) {
    sum[g.cell_of_node[i]] += (std::conj(ds_dm(i)) * products[i]).real();
  }
  return sum;
}

Vector PaddedHelmholtz::illumination(const Vector& m, const Fields& u) const {
  const Vector squares = row_dots(u, u).real();
  Vector sum = Vector::Zero(m.size());
  for (Index i = 0; i < u.rows(); ++i) {
    sum[geometry_->cell_of_node[i]] += std::norm(ds_dm(i)) * squares[i];
  }
  return sum;
}

}  // namespace pdeinv
