#include "core/physics/resistivity/uniform_earth.h"

#include <algorithm>
#include <numbers>

#include "core/linalg/parallel.h"

namespace pdeinv {
namespace {

using std::numbers::pi;

// Two Gauss points along each axis of each cell of the ground.
struct GroundQuadrature {
  GroundQuadrature(const Ground& ground, const EarthMesh& mesh) {
    Grid shape;
    for (int axis = 1; axis < mesh.axes(); ++axis)
      shape.shape.push_back(2 * std::ssize(mesh.lines[axis]) - 2);
    const Coordinates indices = node_coordinates(shape);
    places = normals = Positions::Zero(indices.rows(), mesh.axes());
    for (Index i = 0; i < places.rows(); ++i) {
      Vector widths(mesh.axes() - 1);
      for (int axis = 1; axis < mesh.axes(); ++axis) {
        const double* ends = &mesh.lines[axis][indices(i, axis - 1) / 2];
        widths[axis - 1] = (ends[1] - ends[0]) / 2;
        places(i, axis) =
            ends[0] +
            widths[axis - 1] * (1 + (indices(i, axis - 1) % 2 == 0 ? -1 : 1) / std::sqrt(3));
      }
      const Vector on_map = places.row(i).tail(widths.size());
      normals(i, 0) = -widths.prod();
      for (Index axis = 0; axis < widths.size(); ++axis) {
        const Vector step = 0.01 * widths[axis] * Vector::Unit(widths.size(), axis);
        normals(i, axis + 1) =
            widths.prod() * (ground.z(on_map + step) - ground.z(on_map - step)) / (2 * step[axis]);
      }
    }
    to_nodes = mesh.interpolation(places).transpose();
    for (Index i = 0; i < places.rows(); ++i)
      places(i, 0) = ground.z(places.row(i).tail(places.cols() - 1));
  }

  Positions places;
  Positions normals;  // They point upwards, and are as long as each point's share of the area.
  RealSparseMatrix to_nodes;
};

// The share of a half-space that the earth fills around an electrode on the ground.
double filled_share(const Ground& ground, const Vector& on_map, double step) {
  const int count = on_map.size() == 1 ? 2 : 64;
  double share = 0;
  for (int i = 0; i < count; ++i) {
    const Eigen::Vector2d direction(std::cos(2 * pi * i / count), std::sin(2 * pi * i / count));
    const double dip = std::atan(
        (ground.z(on_map + step * direction.head(on_map.size())) - ground.z(on_map)) / step);
    share += (1 - (on_map.size() == 1 ? dip / (pi / 2) : std::sin(dip))) / count;
  }
  return share;
}

// The current that an electrode and its image send through the ground, at one wavenumber.
Vector leak(const GroundQuadrature& ground, const ElectrodeSurvey& survey, Index electrode,
            double k) {
  Vector current = Vector::Zero(ground.places.rows());
  for (const double side : {1, -1}) {
    Eigen::RowVectorXd source = survey.electrodes.row(electrode);
    source[0] = survey.ground_z[electrode] + side * source[0];
    for (Index i = 0; i < current.size(); ++i) {
      const auto offset = ground.places.row(i) - source;
      const double r = offset.norm();
      if (r == 0 || k * r > 30) continue;
      const double field = k == 0 ? 1 / (r * r) : k * std::cyl_bessel_k(1, k * r);
      current[i] += field * offset.dot(ground.normals.row(i)) / (4 * pi * r);
    }
  }
  return ground.to_nodes * current;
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

RealSparseMatrix uniform_earth_potentials(const ElectrodeSurvey& survey, const Ground& ground,
                                          const EarthMesh& mesh, const Factorization& uniform,
                                          const Poll& poll) {
  if (ground.is_level())
    return for_used_pairs(survey, [&](int a, int b) { return survey.half_space_resistance(a, b); });
  std::vector<int> used(survey.readings.data(), survey.readings.data() + survey.readings.size());
  std::erase(used, ElectrodeSurvey::kRemote);
  std::ranges::sort(used);
  used.erase(std::unique(used.begin(), used.end()), used.end());

  const Wavenumbers waves = choose_wavenumbers(survey);
  const GroundQuadrature quadrature(ground, mesh);
  const RealSparseMatrix sampling = mesh.interpolation(survey.electrodes);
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
      const int source = used[first + j];
      const Vector summed =
          Vector(smooth.col(j).real()).reshaped(nodes, waves.k.size()) * waves.weights;
      potentials.col(source) = sampling * summed;
      for (const int receiver : used)
        potentials(receiver, source) += survey.half_space_resistance(source, receiver);
      if (survey.electrodes(source, 0) > 0) continue;
      potentials.col(source) /= filled_share(
          ground, survey.electrodes.row(source).tail(mesh.axes() - 1), 0.01 * mesh.lines[0][1]);
    }
  });
  // The mean of both directions is reciprocal, as the truth is.
  return for_used_pairs(survey,
                        [&](int a, int b) { return (potentials(a, b) + potentials(b, a)) / 2; });
}

}  // namespace pdeinv
