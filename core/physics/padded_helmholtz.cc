#include "core/physics/padded_helmholtz.h"

#include <algorithm>
#include <numbers>

namespace pdeinv {
namespace {

// Jo, Shin and Suh's a = 0.5461 and d = 0.09381. Their corner weight of the mass is 1e-5.
constexpr double kSideDifference = (1 - 0.5461) / 4;
constexpr double kSideMass = 0.09381;

// What a layer would reflect at normal incidence, were it continuous. It is set far below what the
// grid achieves, because at grazing incidence only a small power of it is reached.
constexpr double kReflection = 1e-7;

using Geometry = PaddedHelmholtz::Geometry;

SparseMatrix five_point_average(const std::array<Index, 2>& shape, double side) {
  SparseMatrix mass(shape[0] * shape[1], shape[0] * shape[1]);
  mass.reserve(5 * mass.rows());
  for (Index node = 0; node < mass.rows(); ++node) {
    const Index x = node % shape[1];
    mass.startVec(node);
    if (side != 0 && node >= shape[1]) mass.insertBack(node, node - shape[1]) = side;
    if (side != 0 && x > 0) mass.insertBack(node, node - 1) = side;
    mass.insertBack(node, node) = 1 - 4 * side;
    if (side != 0 && x + 1 < shape[1]) mass.insertBack(node, node + 1) = side;
    if (side != 0 && node + shape[1] < mass.rows()) mass.insertBack(node, node + shape[1]) = side;
  }
  mass.finalize();
  return mass;
}

// Above a free surface the field is its own mirror image, negated.
SparseMatrix sample_padded(const Geometry& g, const Positions& points) {
  std::vector<Eigen::Triplet<Complex, Index>> entries;
  const auto weights_along = g.options.sinc ? sinc_weights : linear_weights;
  for (Index point = 0; point < points.rows(); ++point) {
    const NodeWeights along_x = weights_along(g.grid, 1, points(point, 1));
    for (const auto& [z, z_weight] : weights_along(g.grid, 0, points(point, 0))) {
      const bool mirrored = g.options.free_surface && z <= 0;
      if (mirrored && z == 0) continue;
      for (const auto& [x, x_weight] : along_x) {
        const Index node = ((mirrored ? -z : z) - g.first[0]) * g.shape[1] + x - g.first[1];
        entries.emplace_back(point, node, (mirrored ? -1 : 1) * z_weight * x_weight);
      }
    }
  }
  SparseMatrix matrix(points.rows(), g.shape[0] * g.shape[1]);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

}  // namespace

PaddedHelmholtz::Geometry::Geometry(Grid model_grid, const Positions& sources,
                                    const Positions& receivers, Options given)
    : grid(std::move(model_grid)),
      options(std::move(given)),
      first{options.free_surface ? 1 : -options.layer_cells, -options.layer_cells},
      shape{grid.shape[0] + options.layer_cells - first[0],
            grid.shape[1] + options.layer_cells - first[1]},
      side_mass(options.nine_point ? kSideMass : 0),
      mass(five_point_average(shape, side_mass)),
      cell_of_node(mass.rows()) {
  if (options.density.size() > 0) options.density /= options.density.mean();
  Eigen::VectorXcd per_area(mass.rows());
  for (Index node = 0; node < mass.rows(); ++node) {
    cell_of_node[node] = static_cast<int>(cell_at(node / shape[1], node % shape[1]));
    per_area[node] = buoyancy(cell_of_node[node]) / grid.cell_volume();
  }
  layout.coordinates = node_coordinates({{shape[0], shape[1]}});
  layout.sampling = sample_padded(*this, receivers);
  layout.sources = SparseMatrix(sample_padded(*this, sources) * per_area.asDiagonal()) * mass;
}

Index PaddedHelmholtz::Geometry::cell_at(Index z, Index x) const {
  return std::clamp<Index>(z + first[0], 0, grid.shape[0] - 1) * grid.shape[1] +
         std::clamp<Index>(x + first[1], 0, grid.shape[1] - 1);
}

double PaddedHelmholtz::Geometry::buoyancy(Index cell) const {
  return options.density.size() == 0 ? 1 : 1 / options.density[cell];
}

PaddedHelmholtz::PaddedHelmholtz(std::shared_ptr<const Geometry> geometry, double hertz)
    : geometry_(std::move(geometry)),
      omega_(2 * std::numbers::pi * hertz / 1000),
      stretches_{stretches(0, hertz), stretches(1, hertz)} {}

// 1 + iσ/ω, with σ rising as the square of the depth into the layer.
PaddedHelmholtz::Stretches PaddedHelmholtz::stretches(int axis, double hertz) const {
  const Geometry& g = *geometry_;
  const double cells = g.options.layer_cells + 1;
  const double peak = -1.5 * std::log(kReflection) * g.options.layer_speed /
                      (cells * g.grid.spacing[axis] * 2 * std::numbers::pi * hertz);
  Stretches result(2 * g.shape[axis] + 1);
  for (Index half = 0; half < result.size(); ++half) {
    const double index = static_cast<double>(g.first[axis]) + static_cast<double>(half - 1) / 2;
    const double depth =
        std::max({0.0, -index, index - static_cast<double>(g.grid.shape[axis] - 1)}) / cells;
    result[half] = {1, peak * depth * depth};
  }
  return result;
}

// −Σ DᵀCD over both axes, where C couples each edge with itself and its two parallel neighbours.
SparseMatrix PaddedHelmholtz::stiffness() const {
  const Geometry& g = *geometry_;
  const double side = g.options.nine_point ? kSideDifference : 0;
  const Index nodes = g.mass.rows();
  Eigen::Matrix<Complex, Eigen::Dynamic, 9, Eigen::RowMajor> stencils =
      decltype(stencils)::Zero(nodes, 9);
  for (const int axis : {0, 1}) {
    const auto z_and_x = [&](Index along, Index across) {
      return axis == 0 ? std::array{along, across} : std::array{across, along};
    };
    // Of the edge from node i − 1 to node i, in line j.
    const auto conductance = [&](Index i, Index j) {
      const auto [z0, x0] = z_and_x(i - 1, j);
      const auto [z1, x1] = z_and_x(i, j);
      const double b = 2 / (1 / g.buoyancy(g.cell_at(z0, x0)) + 1 / g.buoyancy(g.cell_at(z1, x1)));
      const Complex along = stretches_[axis][2 * i];
      return b / (g.grid.spacing[axis] * g.grid.spacing[axis] * std::norm(along)) *
             stretches_[1 - axis][2 * j + 1] * std::conj(along);
    };
    const auto add = [&](Index i, Index j, Index step_i, Index step_j, Complex value) {
      if (i < 0 || i >= g.shape[axis]) return;
      const auto [z, x] = z_and_x(i, j);
      const auto [step_z, step_x] = z_and_x(step_i, step_j);
      stencils(z * g.shape[1] + x, 3 * step_z + step_x + 4) += value;
    };
    const auto couple = [&](Index i, Index j, Index step, Complex c) {
      add(i, j, 0, step, -c);
      add(i, j, -1, step, c);
      add(i - 1, j, 0, step, -c);
      add(i - 1, j, 1, step, c);
    };
    for (Index i = 0; i <= g.shape[axis]; ++i) {
      Complex previous = 0;
      for (Index j = 0; j < g.shape[1 - axis]; ++j) {
        const Complex own = conductance(i, j);
        couple(i, j, 0, (1 - 2 * side) * own);
        if (j > 0) {
          couple(i, j, -1, side / 2 * (own + previous));
          couple(i, j - 1, 1, side / 2 * (own + previous));
        }
        previous = own;
      }
    }
  }
  SparseMatrix k(nodes, nodes);
  k.reserve(9 * nodes);
  for (Index node = 0; node < nodes; ++node) {
    k.startVec(node);
    for (Index point = 0; point < 9; ++point) {
      const Index z = node / g.shape[1] + point / 3 - 1;
      const Index x = node % g.shape[1] + point % 3 - 1;
      const bool is_corner = point % 2 == 0 && point != 4;
      if (z < 0 || z >= g.shape[0] || x < 0 || x >= g.shape[1] || (is_corner && side == 0))
        continue;
      k.insertBack(node, z * g.shape[1] + x) = stencils(node, point);
    }
  }
  k.finalize();
  return k;
}

Complex PaddedHelmholtz::ds_dm(Index node) const {
  const Geometry& g = *geometry_;
  const Index cell = g.cell_of_node[node];
  const Complex loss(1, g.options.quality.size() == 0 ? 0 : 0.5 / g.options.quality[cell]);
  return omega_ * omega_ * g.buoyancy(cell) * loss * loss *
         stretches_[0][2 * g.layout.coordinates(node, 0) + 1] *
         stretches_[1][2 * g.layout.coordinates(node, 1) + 1];
}

bool PaddedHelmholtz::admits(const Vector& m) const { return m.allFinite() && m.minCoeff() > 0; }

SparseMatrix PaddedHelmholtz::matrix(const Vector& m) const {
  return stiffness() + derivative(m, m);
}

SparseMatrix PaddedHelmholtz::derivative(const Vector& /*m*/, const Vector& dm) const {
  SparseMatrix da = geometry_->mass;
  Eigen::VectorXcd half_s(da.rows());
  for (Index i = 0; i < da.rows(); ++i) half_s[i] = ds_dm(i) * (dm[geometry_->cell_of_node[i]] / 2);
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
