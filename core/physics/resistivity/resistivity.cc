#include "core/physics/resistivity/resistivity.h"

#include <Eigen/LU>

#include <algorithm>
#include <numeric>

#include "core/linalg/parallel.h"
#include "core/physics/resistivity/uniform_earth.h"

namespace pdeinv {
namespace {

// A reading whose terms nearly cancel can be wrong by any factor, even in sign, and multiplying by
// that would magnify its errors. Beyond this factor, each of its terms is corrected by itself.
constexpr double kMildCorrection = 2;

using Small = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, 8, 8>;

// A sheared box. Bit `axis` of a corner's number says which end of that axis it is at.
class Cell {
 public:
  explicit Cell(Small corners) : corners_(std::move(corners)) {
    // The two-point rule at these abscissae averages finite elements with plain finite volumes.
    const double abscissa = std::sqrt(2.0 / 3);
    const Index count = corners_.rows();
    stiffness = mass = Small::Zero(count, count);
    for (Index point = 0; point < count; ++point) {
      Small value = Small::Ones(count, 1);
      Small slope = Small::Ones(count, corners_.cols());
      for (Index corner = 0; corner < count; ++corner) {
        for (Index axis = 0; axis < corners_.cols(); ++axis) {
          const double hat = (1 + side(corner, axis) * side(point, axis) * abscissa) / 2;
          value(corner, 0) *= hat;
          slope.row(corner) *= hat;
          slope(corner, axis) *= side(corner, axis) / (2 * hat);
        }
      }
      const Small jacobian = corners_.transpose().lazyProduct(slope);
      Eigen::Matrix3d square = Eigen::Matrix3d::Identity();
      square.topLeftCorner(jacobian.rows(), jacobian.cols()) = jacobian;
      const Small gradient = slope.lazyProduct(
          Eigen::Matrix3d(square.inverse()).topLeftCorner(jacobian.rows(), jacobian.cols()));
      stiffness += std::abs(square.determinant()) * gradient.lazyProduct(gradient.transpose());
      mass += std::abs(square.determinant()) * value.lazyProduct(value.transpose());
    }
  }

  // Adds the mixed condition on the face at one end of an axis, for a source at `centre`.
  void add_far_face(Small& matrix, int axis, double end, double k, const Vector& centre) const {
    const Index count = corners_.rows();
    const double width = corners_(Index{1} << axis, axis) - corners_(0, axis);
    for (Index corner = 0; corner < count; ++corner) {
      if (side(corner, axis) != end) continue;
      const Vector offset = corners_.row(corner).transpose() - centre;
      const double r = offset.norm();
      const double kr = std::min(k * r, 100.0);
      const double decay = k == 0 ? 1 / r : k * std::cyl_bessel_k(1, kr) / std::cyl_bessel_k(0, kr);
      matrix(corner, corner) +=
          decay * std::abs(offset[axis]) / r * mass.sum() / width * 2 / static_cast<double>(count);
    }
  }

  Small stiffness;
  Small mass;

 private:
  static double side(Index corner, Index axis) { return (corner >> axis & 1) == 1 ? 1 : -1; }

  Small corners_;
};

// The rows of each electrode that is in the given columns of a reading, and −1 for the others.
std::vector<int> number_used(const ElectrodeSurvey& survey, int first, std::vector<Index>& used) {
  std::vector<int> row_of(survey.electrodes.rows(), -1);
  for (const int electrode : survey.readings.middleCols(first, 2).reshaped()) {
    if (electrode != ElectrodeSurvey::kRemote) row_of[electrode] = 0;
  }
  for (std::size_t i = 0; i < row_of.size(); ++i) {
    if (row_of[i] < 0) continue;
    row_of[i] = static_cast<int>(used.size());
    used.push_back(static_cast<Index>(i));
  }
  return row_of;
}

// [w₀S, w₁S, ...]
SparseMatrix side_by_side(const RealSparseMatrix& s, const Vector& weights) {
  Triplets entries;
  for (Index i = 0; i < s.rows(); ++i) {
    for (RealSparseMatrix::InnerIterator entry(s, i); entry; ++entry) {
      for (Index k = 0; k < weights.size(); ++k) {
        entries.emplace_back(i, k * s.cols() + entry.col(), weights[k] * entry.value());
      }
    }
  }
  return from_triplets(s.rows(), s.cols() * weights.size(), entries).cast<Complex>();
}

// P and q share the weights, so that ‖Au − q‖ is the norm along the strike.
Physics::Layout lay_out(const ElectrodeSurvey& survey, const EarthMesh& mesh,
                        const Wavenumbers& waves) {
  std::vector<Index> sources;
  std::vector<Index> receivers;
  const std::vector<int> source_of = number_used(survey, 0, sources);
  const std::vector<int> receiver_of = number_used(survey, 2, receivers);
  Triplets pairs;
  for (Index i = 0; i < survey.readings.rows(); ++i) {
    for (int pair = 0; pair < 4; ++pair) {
      const int current = survey.readings(i, pair / 2);
      const int potential = survey.readings(i, 2 + pair % 2);
      if (std::min(current, potential) == ElectrodeSurvey::kRemote) continue;
      pairs.emplace_back(i, source_of[current] * std::ssize(receivers) + receiver_of[potential],
                         pair / 2 == pair % 2 ? 1 : -1);
    }
  }
  const Vector roots = waves.weights.cwiseAbs().cwiseSqrt();
  const Coordinates nodes = node_coordinates(mesh.node_grid());
  Coordinates stacked = nodes.replicate(roots.size(), 1);
  for (Index i = 0; i < stacked.rows(); ++i) {
    stacked(i, 1) += static_cast<int>(i / nodes.rows() * mesh.lines[1].size());
  }
  return {.sampling = side_by_side(mesh.interpolation(survey.electrodes(receivers, Eigen::all)),
                                   waves.weights.cwiseQuotient(roots)),
          .sources = side_by_side(mesh.interpolation(survey.electrodes(sources, Eigen::all)),
                                  mesh.axes() == 2 ? Vector(roots / 2) : roots),
          .coordinates = stacked,
          .readings = from_triplets(survey.readings.rows(),
                                    std::ssize(sources) * std::ssize(receivers), pairs)};
}

// z, x and y of every node.
Positions place_nodes(const EarthMesh& mesh, const Ground& ground) {
  const Coordinates nodes = node_coordinates(mesh.node_grid());
  const Index per_layer = nodes.rows() / std::ssize(mesh.lines[0]);
  Positions places = Positions::NullaryExpr(nodes.rows(), mesh.axes(), [&](Index i, Index axis) {
    return mesh.lines[axis][nodes(i, axis)];
  });
  for (Index i = 0; i < places.rows(); ++i) {
    places(i, 0) +=
        i < per_layer ? ground.z(places.row(i).tail(mesh.axes() - 1)) : places(i % per_layer, 0);
  }
  return places;
}

}  // namespace

Resistivity::Resistivity(const ElectrodeSurvey& survey, const Ground& ground, const EarthMesh& mesh,
                         const Poll& poll) {
  const Wavenumbers waves = choose_wavenumbers(survey);
  layout_ = lay_out(survey, mesh, waves);
  const Grid cell_grid = mesh.cell_grid();
  const Coordinates cells = node_coordinates(cell_grid);
  const RealSparseMatrix corners =
      tensor_weights(mesh.node_grid().shape, cells.rows(), [&](Index cell, int axis) {
        return NodeWeights{{cells(cell, axis), 1}, {cells(cell, axis) + 1, 1}};
      });
  const RealSparseMatrix block = RealSparseMatrix(corners.transpose()) * corners;
  pattern_ = repeat_on_diagonal(block, waves.k.size()).cast<Complex>();

  const Positions places = place_nodes(mesh, ground);
  Vector centre = survey.electrodes.colwise().mean();
  centre[0] = ground.z(centre.tail(mesh.axes() - 1));
  const int count = 1 << mesh.axes();
  assembly_.resize(cells.rows(), pattern_.nonZeros());
  assembly_.reserve(cells.rows() * waves.k.size() * count * count);
  for (Index c = 0; c < cells.rows(); ++c) {
    // Nodes are numbered with the last axis fastest, and a Cell's corners with the first.
    const int* nodes = corners.innerIndexPtr() + c * count;
    const auto corner = [&](int i) {
      return mesh.axes() == 2 ? (i >> 1) | (i & 1) << 1 : (i >> 2) | (i & 2) | (i & 1) << 2;
    };
    Small own(count, mesh.axes());
    for (int i = 0; i < count; ++i) own.row(corner(i)) = places.row(nodes[i]);
    const Cell cell(own);
    assembly_.startVec(c);
    for (Index wave = 0; wave < waves.k.size(); ++wave) {
      const double k = waves.k[wave];
      Small local = cell.stiffness + k * k * cell.mass;
      for (int axis = 0; axis < mesh.axes(); ++axis) {
        if (axis > 0 && cells(c, axis) == 0) cell.add_far_face(local, axis, -1, k, centre);
        if (cells(c, axis) + 1 == cell_grid.shape[axis])
          cell.add_far_face(local, axis, 1, k, centre);
      }
      for (int i = 0; i < count; ++i) {
        const int* column = block.innerIndexPtr() + block.outerIndexPtr()[nodes[i]];
        for (int j = 0; j < count; ++j) {
          while (*column != nodes[j]) ++column;
          assembly_.insertBack(c, wave * block.nonZeros() + (column - block.innerIndexPtr())) =
              local(corner(std::min(i, j)), corner(std::max(i, j)));
        }
      }
    }
  }
  assembly_.finalize();
  calibrate(survey, ground, mesh, poll);
}

void Resistivity::calibrate(const ElectrodeSurvey& survey, const Ground& ground,
                            const EarthMesh& mesh, const Poll& poll) {
  const SparseMatrix a = matrix(Vector::Ones(assembly_.rows()));
  const auto factors = factorize(a, Symmetry::kSymmetric,
                                 std::make_shared<Analysis>(analyze(a, layout_.coordinates)), poll);
  Eigen::MatrixXd potentials(receiver_count(), source_count());
  const std::vector<Panel> panels = split_into_panels(source_count());
  for_each_index(std::ssize(panels), [&](Index i) {
    poll();
    const auto [first, count] = panels[i];
    std::vector<Index> chosen(count);
    std::iota(chosen.begin(), chosen.end(), first);
    const SparseFields q = spread(layout_.sources, chosen, Data::Identity(count, count), false);
    potentials.middleCols(first, count) = factors->sample_sparse(layout_.sampling, q).real();
  });
  const RealSparseMatrix exact_pairs =
      uniform_earth_potentials(survey, ground, mesh, *factors, poll);
  const Vector exact = Vector::NullaryExpr(survey.readings.rows(), [&](Index i) {
    return survey.over_pairs(i, [&](int from, int to) { return exact_pairs.coeff(to, from); });
  });
  geometric_factors_ = exact.cwiseInverse();
  corrections_ = exact.cwiseQuotient(layout_.readings * potentials.reshaped());

  std::vector<Index> sources;
  std::vector<Index> receivers;
  number_used(survey, 0, sources);
  number_used(survey, 2, receivers);
  for (Index i = 0; i < corrections_.size(); ++i) {
    const bool is_mild = corrections_[i] > 1 / kMildCorrection && corrections_[i] < kMildCorrection;
    for (RealSparseMatrix::InnerIterator pair(layout_.readings, i); pair; ++pair) {
      const Index receiver = pair.col() % receiver_count();
      const Index source = pair.col() / receiver_count();
      pair.valueRef() *= is_mild ? corrections_[i]
                                 : exact_pairs.coeff(receivers[receiver], sources[source]) /
                                       potentials(receiver, source);
    }
  }
}

bool Resistivity::admits(const Vector& sigma) const {
  return sigma.allFinite() && sigma.minCoeff() > 0;
}

SparseMatrix Resistivity::matrix(const Vector& sigma) const {
  SparseMatrix a = pattern_;
  a.coeffs() = Vector(assembly_.transpose() * sigma).cast<Complex>();
  return a;
}

SparseMatrix Resistivity::derivative(const Vector& /*sigma*/, const Vector& change) const {
  return matrix(change);
}

Vector Resistivity::correlate(const Vector& /*sigma*/, const Fields& u, const Fields& v) const {
  return assembly_ * Vector(pattern_dots(pattern_, u, v).real());
}

Vector Resistivity::illumination(const Vector& sigma, const Fields& u) const {
  return correlate(sigma, u, u);
}

std::shared_ptr<const Physics> in_log_conductivity(std::shared_ptr<const Resistivity> pde,
                                                   const EarthMesh& mesh,
                                                   std::shared_ptr<const ParameterSpace> space) {
  const ModelMap to_mesh = interpolation_map(mesh.averaging(space->grid()));
  return std::make_shared<MappedPhysics>(
      std::move(pde),
      compose(parameter_values_map(std::move(space)), compose(to_mesh, exponential_map())));
}

}  // namespace pdeinv
