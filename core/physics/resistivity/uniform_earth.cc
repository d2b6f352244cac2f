#include "core/physics/resistivity/uniform_earth.h"

#include <algorithm>
#include <numbers>

#include "core/linalg/parallel.h"

namespace pdeinv {
namespace {

using std::numbers::pi;

// Two Gauss points along each axis of each cell of the surface.
struct SurfaceQuadrature {
  SurfaceQuadrature(const Terrain& terrain, const EarthMesh& mesh) {
    const int per_cell = 1 << (mesh.axes() - 1);
    std::vector<Index> cells;
    for (const Index cell : mesh.surface_cells()) cells.insert(cells.end(), per_cell, cell);
    places = normals = Positions::Zero(std::ssize(cells), mesh.axes());
    Vector z(places.rows());
    for_each_index(places.rows(), [&](Index i) {
      places(i, 0) = mesh.low(cells[i], 0);
      Vector widths(mesh.axes() - 1);
      for (int axis = 1; axis < mesh.axes(); ++axis) {
        widths[axis - 1] = (mesh.high(cells[i], axis) - mesh.low(cells[i], axis)) / 2;
        const double side = (i >> (axis - 1) & 1) == 0 ? -1 : 1;
        places(i, axis) = mesh.low(cells[i], axis) + widths[axis - 1] * (1 + side / std::sqrt(3));
      }
      const Vector on_map = places.row(i).tail(widths.size());
      z[i] = terrain.surface_z(on_map);
      normals(i, 0) = -widths.prod();
      for (Index axis = 0; axis < widths.size(); ++axis) {
        const Vector step = 0.01 * widths[axis] * Vector::Unit(widths.size(), axis);
        normals(i, axis + 1) =
            widths.prod() * (terrain.surface_z(on_map + step) - terrain.surface_z(on_map - step)) /
            (2 * step[axis]);
      }
    });
    to_nodes = mesh.interpolation(places, cells).transpose();
    places.col(0) = z;
  }

  Positions places;
  Positions normals;  // They point upwards, and are as long as each point's share of the area.
  RealSparseMatrix to_nodes;
};

// The share of a half-space that the earth fills around an electrode on the surface.
double filled_share(const Terrain& terrain, const Vector& on_map, double step) {
  const int count = on_map.size() == 1 ? 2 : 64;
  double share = 0;
  for (int i = 0; i < count; ++i) {
    const Eigen::Vector2d direction(std::cos(2 * pi * i / count), std::sin(2 * pi * i / count));
    const double dip = std::atan((terrain.surface_z(on_map + step * direction.head(on_map.size())) -
                                  terrain.surface_z(on_map)) /
                                 step);
    share += (1 - (on_map.size() == 1 ? dip / (pi / 2) : std::sin(dip))) / count;
  }
  return share;
}

// The current that an electrode and its image send through the surface, at one wavenumber.
Vector leak(const SurfaceQuadrature& surface, const ElectrodeSurvey& survey, Index electrode,
            double k) {
  Vector current = Vector::Zero(surface.places.rows());
  for (const double side : {1, -1}) {
    Eigen::RowVectorXd source = survey.electrodes.row(electrode);
    source[0] = survey.surface_z[electrode] + side * source[0];
    for (Index i = 0; i < current.size(); ++i) {
      const auto offset = surface.places.row(i) - source;
      const double r = offset.norm();
      if (r == 0 || k * r > 30) continue;
      const double field = k == 0 ? 1 / (r * r) : k * std::cyl_bessel_k(1, k * r);
      current[i] += field * offset.dot(surface.normals.row(i)) / (4 * pi * r);
    }
  }
  return surface.to_nodes * current;
}

// f(current electrode, potential electrode) for the pairs that the readings use.
RealSparseMatrix for_used_pairs(const ElectrodeSurvey& survey,
                                const std::function<double(int, int)>& f) {
  Triplets entries;
  for (Index i = 0; i < survey.readings.rows(); ++i) {
    survey.over_pairs(i, [&](int a, int b) { return entries.emplace_back(b, a, f(a, b)).value(); });
  }
  RealSparseMatrix pairs(survey.electrodes.rows(), survey.electrodes.rows());
  pairs.setFromTriplets(entries.begin(), entries.end(), [](double first, double) { return first; });
  return pairs;
}

}  // namespace

RealSparseMatrix uniform_earth_potentials(const ElectrodeSurvey& survey, const Terrain& terrain,
                                          const EarthMesh& mesh, const RealSparseMatrix& sampling,
                                          const Factorization& uniform, const Poll& poll) {
  if (terrain.has_level_surface())
    return for_used_pairs(survey, [&](int a, int b) { return survey.half_space_resistance(a, b); });
  const std::vector<Index> used = survey.used();
  const Wavenumbers waves = choose_wavenumbers(survey);
  const SurfaceQuadrature quadrature(terrain, mesh);
  const double thinnest =
      (mesh.vertices.col(0).array() > 0).select(mesh.vertices.col(0), INFINITY).minCoeff();
  const Index nodes = sampling.cols();
  Eigen::MatrixXd potentials = Eigen::MatrixXd::Zero(sampling.rows(), sampling.rows());
  const std::vector<Panel> panels = split_into_panels(std::ssize(used));
  for_each_index(std::ssize(panels), [&](Index i) {
    const auto [first, count] = panels[i];
    Fields smooth(nodes * waves.k.size(), count);
    for (Index j = 0; j < count * waves.k.size(); ++j) {
      poll();
      smooth.col(j % count).segment(j / count * nodes, nodes) =
          leak(quadrature, survey, used[first + j % count], waves.k[j / count]);
    }
    uniform.solve(smooth, Side::kDirect);
    for (Index j = 0; j < count; ++j) {
      const auto source = static_cast<int>(used[first + j]);
      const Vector summed =
          Vector(smooth.col(j).real()).reshaped(nodes, waves.k.size()) * waves.weights;
      potentials.col(source) = sampling * summed;
      for (const Index receiver : used)
        potentials(receiver, source) +=
            survey.half_space_resistance(source, static_cast<int>(receiver));
      if (survey.electrodes(source, 0) > 0) continue;
      potentials.col(source) /= filled_share(
          terrain, survey.electrodes.row(source).tail(mesh.axes() - 1), 0.01 * thinnest);
    }
  });
  // The mean of both directions is reciprocal, as the truth is.
  return for_used_pairs(survey,
                        [&](int a, int b) { return (potentials(a, b) + potentials(b, a)) / 2; });
}

}  // namespace pdeinv
