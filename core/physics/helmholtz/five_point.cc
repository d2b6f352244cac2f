#include "core/physics/helmholtz/five_point.h"

#include <utility>

namespace pdeinv {

FivePointHelmholtz::Geometry::Geometry(const Grid& grid, const Positions& sources,
                                       const Positions& receivers)
    : edge_weight(Vector::Zero(grid.size())) {
  layout.sampling = linear_interpolation(grid, receivers).cast<Complex>();
  layout.sources = (linear_interpolation(grid, sources) / grid.cell_volume()).cast<Complex>();
  layout.coordinates = node_coordinates(grid);

  const RealSparseMatrix d = forward_differences(grid);
  laplacian = (-RealSparseMatrix(d.transpose() * d)).cast<Complex>();

  for (Index node = 0; node < grid.size(); ++node) {
    int edges = 0;
    for (int axis = 0; axis < grid.axes(); ++axis) {
      const int i = layout.coordinates(node, axis);
      if (i > 0 && i + 1 < grid.shape[axis]) continue;
      edge_weight[node] += 1 / grid.spacing[axis];
      ++edges;
    }
    if (edges > 1) edge_weight[node] /= edges;
  }
}

FivePointHelmholtz::FivePointHelmholtz(std::shared_ptr<const Geometry> geometry,
                                       Frequency frequency)
    : geometry_(std::move(geometry)), omega_(frequency.omega() / 1000.0) {}

Complex FivePointHelmholtz::s(Index node, double m) const {
  const double edge = geometry_->edge_weight[node];
  if (edge == 0) return omega_ * omega_ * m;
  return omega_ * omega_ * m / 2.0 + Complex(0, 1) * omega_ * edge * std::sqrt(m);
}

Complex FivePointHelmholtz::ds_dm(Index node, double m) const {
  const double edge = geometry_->edge_weight[node];
  if (edge == 0) return omega_ * omega_;
  return omega_ * omega_ / 2.0 + Complex(0, 1) * omega_ * edge / (2 * std::sqrt(m));
}

bool FivePointHelmholtz::admits(const Vector& m) const { return m.allFinite() && m.minCoeff() > 0; }

SparseMatrix FivePointHelmholtz::matrix(const Vector& m) const {
  SparseMatrix a = geometry_->laplacian;
  for (Index i = 0; i < m.size(); ++i) a.coeffRef(i, i) += s(i, m[i]);
  return a;
}

SparseMatrix FivePointHelmholtz::derivative(const Vector& m, const Vector& dm) const {
  SparseMatrix da = sparse_identity(m.size());
  for (Index i = 0; i < m.size(); ++i) da.valuePtr()[i] = ds_dm(i, m[i]) * dm[i];
  return da;
}

// G = diag(s′u)
Vector FivePointHelmholtz::correlate(const Vector& m, const Fields& u, const Fields& v) const {
  const Eigen::VectorXcd dots = row_dots(u, v);
  Vector sum(m.size());
  for (Index i = 0; i < m.size(); ++i) {
    const Complex slope = ds_dm(i, m[i]);
    sum[i] = slope.real() * dots[i].real() + slope.imag() * dots[i].imag();
  }
  return sum;
}

// s″ = −(s′ − ω²/2)/2m
Vector FivePointHelmholtz::correlate_second(const Vector& m, const Vector& dm, const Fields& u,
                                            const Fields& v) const {
  Vector sum = Vector::Zero(m.size());
  for (Index i = 0; i < m.size(); ++i) {
    if (geometry_->edge_weight[i] == 0) continue;
    const Complex bend = -(ds_dm(i, m[i]) - omega_ * omega_ / 2.0) / (2 * m[i]) * dm[i];
    sum[i] = (std::conj(bend) * u.row(i).dot(v.row(i))).real();
  }
  return sum;
}

Vector FivePointHelmholtz::illumination(const Vector& m, const Fields& u) const {
  Vector sum = row_dots(u, u).real();
  for (Index i = 0; i < m.size(); ++i) sum[i] *= std::norm(ds_dm(i, m[i]));
  return sum;
}

}  // namespace pdeinv
