#include "core/physics/helmholtz/helmholtz.h"

#include <algorithm>
#include <numbers>

#include "core/linalg/kernels.h"
#include "core/physics/mapped_physics.h"

namespace pdeinv {
namespace {

using Geometry = Helmholtz::Geometry;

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

// 1 + iσ/ω, with σ rising as the square of the depth into the layer. It is for `count` nodes from
// the grid's index `first` on.
HelmholtzStencil::Stretches stretches_along(const Grid& grid, const Helmholtz::Options& options,
                                            int axis, Index first, Index count,
                                            Frequency frequency) {
  const double hertz = frequency.hertz;
  // What a layer would reflect at normal incidence, were it continuous. In 2D it is set far below
  // what the grid achieves, because at grazing incidence only a small power of it is reached. The
  // thinner layers of 3D bear less.
  const double reflection = grid.axes() == 2 ? 1e-7 : 1e-4;
  // A real part keeps the phases of the stencil's terms together, as multigrid smoothing needs.
  const double real_share = grid.axes() == 2 ? 0 : 0.7;
  const double cells = options.layer_cells + 1;
  // A speed that is several times too high costs less than one that is too low.
  constexpr double kAssumedPointsPerWavelength = 32;
  const double speed = options.layer_speed > 0
                           ? options.layer_speed
                           : kAssumedPointsPerWavelength * std::ranges::max(grid.spacing) * hertz;
  const double peak = -1.5 * std::log(reflection) * speed /
                      (cells * grid.spacing[axis] * 2 * std::numbers::pi * hertz);
  const Complex direction =
      Complex(real_share, 1) / Complex(1, frequency.damping / frequency.omega().real());
  HelmholtzStencil::Stretches result(2 * count + 1);
  for (Index half = 0; half < result.size(); ++half) {
    const double index = static_cast<double>(first) + static_cast<double>(half - 1) / 2;
    const double depth =
        std::max({0.0, -index, index - static_cast<double>(grid.shape[axis] - 1)}) / cells;
    result[half] = 1.0 + peak * depth * depth * direction;
  }
  return result;
}

// For each node i: Σⱼ Mᵢⱼ(uᵢ*vⱼ + uⱼ*vᵢ) as a complex number. Then, for each node, |uᵢ|².
template <typename Real>
Vector node_products(const SparseMatrix& mass, const FieldsOf<Real>& u, const FieldsOf<Real>& v) {
  Vector sums(3 * u.rows());
  kernels::fastest().of<Real>().correlate_rows(
      {0, u.rows(), mass.outerIndexPtr(), mass.innerIndexPtr(), u.cols()}, mass.valuePtr(),
      u.data(), v.data(), reinterpret_cast<Complex*>(sums.data()), sums.data() + 2 * u.rows());
  return sums;
}

}  // namespace

Helmholtz::Geometry::Geometry(Grid model_grid, const Positions& sources, const Positions& receivers,
                              const Options& given, const Vector& buoyancy)
    : grid(std::move(model_grid)),
      options(given),
      first(grid.axes(), -options.layer_cells),
      stencil{grid} {
  if (options.free_surface) first[0] = 1;
  for (int axis = 0; axis < grid.axes(); ++axis)
    stencil.grid.shape[axis] += options.layer_cells - first[axis];
  if (options.averaged)
    stencil.averaging = options.averaging.value_or(HelmholtzStencil::Averaging::best(grid.axes()));
  mass = stencil.mass();
  layout.coordinates = node_coordinates(stencil.grid);
  cell_of_node = nearest_cells(grid, first, layout.coordinates);
  layout.sampling = sample_padded(*this, receivers);
  layout.sources = sample_padded(*this, sources) / grid.cell_volume();
  if (buoyancy.size() > 0) {
    stencil.buoyancy = buoyancy(cell_of_node);
    layout.sources = SparseMatrix(layout.sources * stencil.buoyancy.cast<Complex>().asDiagonal());
  }
  layout.sources = layout.sources * mass;
  layout.is_iterative = options.iterative.has_value();
}

Helmholtz::Geometry::Geometry(const Geometry& whole, const std::vector<Index>& corner,
                              std::vector<Index> shape)
    : grid(whole.grid),
      options(whole.options),
      first(whole.first),
      stencil{grid, whole.stencil.averaging} {
  for (int axis = 0; axis < grid.axes(); ++axis) first[axis] += corner[axis];
  stencil.grid.shape = std::move(shape);
  mass = stencil.mass();
  layout.coordinates = node_coordinates(stencil.grid);
  cell_of_node = nearest_cells(grid, first, layout.coordinates);
  layout.sampling.resize(0, mass.rows());
  if (whole.stencil.buoyancy.size() > 0) {
    stencil.buoyancy =
        whole.stencil.buoyancy(nearest_cells(whole.stencil.grid, corner, layout.coordinates));
  }
}

RealSparseMatrix Helmholtz::Geometry::padding() const {
  return selection(cell_of_node, grid.size());
}

Helmholtz::Helmholtz(std::shared_ptr<const Geometry> geometry, Frequency frequency, Takes takes)
    : geometry_(std::move(geometry)),
      frequency_(frequency),
      omega_(frequency.omega() / 1000.0),
      takes_(takes) {
  for (int axis = 0; axis < geometry_->grid.axes(); ++axis)
    stretches_.push_back(stretches_along(geometry_->grid, geometry_->options, axis,
                                         geometry_->first[axis],
                                         geometry_->stencil.grid.shape[axis], frequency));
}

std::vector<Index> Helmholtz::coarsest_shape(const Grid& grid, const Options& options,
                                             Frequency frequency, double mean_squared_slowness) {
  HelmholtzStencil padded{grid};
  for (int axis = 0; axis < grid.axes(); ++axis) {
    const Index first = axis == 0 && options.free_surface ? 1 : -options.layer_cells;
    padded.grid.shape[axis] += options.layer_cells - first;
    padded.stretches.push_back(
        stretches_along(grid, options, axis, first, padded.grid.shape[axis], frequency));
  }
  return padded.coarsest_shape(std::pow(frequency.omega() / 1000.0, 2).real() *
                               mean_squared_slowness);
}

HelmholtzStencil Helmholtz::stencil(const Vector& c) const {
  HelmholtzStencil stretched = geometry_->stencil;
  stretched.stretches = stretches_;
  if (takes_.density) stretched.buoyancy = c.tail(unknowns()).cwiseInverse();
  return stretched;
}

Eigen::VectorXcd Helmholtz::mass_factors() const {
  Eigen::VectorXcd factors = Eigen::VectorXcd::Constant(1, omega_ * omega_);
  for (const HelmholtzStencil::Stretches& halves : stretches_) {
    const Eigen::VectorXcd at_nodes = halves(Eigen::seq(1, Eigen::last, 2));
    Eigen::VectorXcd longer(factors.size() * at_nodes.size());
    for (Index i = 0; i < factors.size(); ++i)
      longer.segment(i * at_nodes.size(), at_nodes.size()) = factors[i] * at_nodes;
    factors = std::move(longer);
  }
  return factors;
}

Eigen::VectorXcd Helmholtz::mass_term(const Vector& c) const {
  const Index n = unknowns();
  if (!takes_.loss) return mass_factors().cwiseProduct(c.head(n));
  return mass_factors().cwiseProduct(c.head(n) + Complex(0, 1) * c.segment(n, n));
}

HelmholtzStencil::EdgeValues Helmholtz::edge_buoyancy(const Vector& c) const {
  return geometry_->stencil.edge_means(c.tail(unknowns())).inverse();
}

SparseMatrix Helmholtz::matrix(const Vector& c) const { return stencil(c).matrix(mass_term(c)); }

std::unique_ptr<const Factorization> Helmholtz::iterative_inverse(const Vector& c,
                                                                  const Poll& poll) const {
  return make_multigrid(stencil(c).hierarchy(mass_term(c)),
                        geometry_->options.iterative.value_or(IterativeOptions()), poll);
}

// On an edge, δb = −b²δρ.
SparseMatrix Helmholtz::derivative(const Vector& c, const Vector& dc) const {
  if (takes_.density) {
    return stencil(c).matrix(mass_term(dc), -edge_buoyancy(c).square() *
                                                geometry_->stencil.edge_means(dc.tail(unknowns())));
  }
  SparseMatrix da = geometry_->mass;
  const Eigen::VectorXcd half_s = mass_term(dc / 2);
  for (Index i = 0; i < da.rows(); ++i) {
    for (SparseMatrix::InnerIterator entry(da, i); entry; ++entry) {
      entry.valueRef() = entry.value().real() * (half_s[i] + half_s[entry.col()]);
    }
  }
  return da;
}

// At node i: (its mass factor)* · ½Σⱼ Mᵢⱼ(uᵢ*vⱼ + uⱼ*vᵢ). Each edge's sum serves both of its nodes.
Vector Helmholtz::correlate(const Vector& c, const Fields& u, const Fields& v) const {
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
  const Index n = unknowns();
  Vector sums(c.size());
  products = mass_factors().conjugate().cwiseProduct(products);
  sums.head(n) = products.real();
  if (takes_.loss) sums.segment(n, n) = products.imag();
  if (takes_.density) {
    sums.tail(n) =
        g.stencil.spread_from_edges(-edge_buoyancy(c).square() * stencil(c).correlate_edges(u, v));
  }
  return sums;
}

// A is linear in s, and on an edge b″ = 2b³.
Vector Helmholtz::correlate_second(const Vector& c, const Vector& dc, const Fields& u,
                                   const Fields& v) const {
  Vector sums = Vector::Zero(c.size());
  if (!takes_.density) return sums;
  const HelmholtzStencil stretched = stencil(c);
  sums.tail(unknowns()) = stretched.spread_from_edges(2 * edge_buoyancy(c).cube() *
                                                      stretched.edge_means(dc.tail(unknowns())) *
                                                      stretched.correlate_edges(u, v));
  return sums;
}

Vector Helmholtz::illumination(const Vector& c, const Fields& u) const {
  const Index n = unknowns();
  Vector sums = Vector::Zero(c.size());
  sums.head(n) = mass_factors().cwiseAbs2().cwiseProduct(row_dots(u, u).real());
  if (takes_.loss) sums.segment(n, n) = sums.head(n);
  return sums;
}

Imaging Helmholtz::imaging(const Vector& c) const {
  if (takes_.density) return Physics::imaging(c);
  const SparseMatrix& mass = geometry_->mass;
  const Index n = unknowns();
  return {[&mass](const Fields& u, const Fields& v) { return node_products(mass, u, v); },
          [&mass, n](const SingleFields& u, const SingleFields& v) {
            const FlushToZero flush;
            Vector sums = node_products(mass, u.values, v.values);
            sums.head(2 * n) *= u.unit * v.unit;
            sums.tail(n) *= u.unit * u.unit;
            return sums;
          },
          [this, n, size = c.size()](const Vector& sums) {
            const Eigen::VectorXcd factors = mass_factors();
            const Eigen::VectorXcd products =
                factors.conjugate().cwiseProduct(Eigen::Map<const Eigen::VectorXcd>(
                    reinterpret_cast<const Complex*>(sums.data()), n));
            Vector both(2 * size);
            both.head(n) = products.real() / 2;
            if (takes_.loss) both.segment(n, n) = products.imag() / 2;
            both.segment(size, n) = factors.cwiseAbs2().cwiseProduct(sums.tail(n));
            if (takes_.loss) both.tail(n) = both.segment(size, n);
            return both;
          }};
}

// The box round the wanted nodes and their neighbours.
Physics::Part Helmholtz::part(const std::vector<int>& wanted) const {
  const Grid& mesh = geometry_->stencil.grid;
  const Coordinates nodes = layout().coordinates(wanted, Eigen::all);
  std::vector<Index> corner;
  std::vector<Index> shape;
  Eigen::ArrayXi places = Eigen::ArrayXi::Zero(nodes.rows());
  for (int axis = 0; axis < mesh.axes(); ++axis) {
    const int low = std::max(0, nodes.col(axis).minCoeff() - 1);
    const int count =
        std::min(static_cast<int>(mesh.shape[axis]), nodes.col(axis).maxCoeff() + 2) - low;
    corner.push_back(low);
    shape.push_back(count);
    places = places * count + nodes.col(axis).array() - low;
  }
  const auto box = std::make_shared<Geometry>(*geometry_, corner, shape);
  return {std::make_shared<MappedPhysics>(
              std::make_shared<Helmholtz>(box, frequency_, takes_),
              interpolation_map(
                  selection(nearest_cells(mesh, corner, box->layout.coordinates), unknowns()))),
          {places.begin(), places.end()}};
}

}  // namespace pdeinv
