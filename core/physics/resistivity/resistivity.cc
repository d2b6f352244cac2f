#include "core/physics/resistivity/resistivity.h"

#include <algorithm>
#include <numeric>

#include "core/linalg/parallel.h"
#include "core/physics/resistivity/uniform_earth.h"

namespace pdeinv {
namespace {

// A reading whose terms nearly cancel can be wrong by any factor, even in sign, and multiplying by
// that would magnify its errors. Beyond this factor, each of its terms is corrected by itself.
constexpr double kMildCorrection = 2;

Index position_in(const std::vector<Index>& sorted, Index electrode) {
  return std::ranges::lower_bound(sorted, electrode) - sorted.begin();
}

// In water, the mesh measures height as a share of the water's depth.
Positions in_mesh_coordinates(Positions electrodes, const Terrain& terrain) {
  for (auto electrode : electrodes.rowwise()) {
    const double water = terrain.water_depth(electrode.tail(electrodes.cols() - 1));
    electrode[0] -= water;
    if (electrode[0] < 0) electrode[0] /= water;
  }
  return electrodes;
}

Vector centre_of(const ElectrodeSurvey& survey, const Terrain& terrain) {
  Vector centre = survey.electrodes.colwise().mean();
  centre[0] = terrain.surface_z(centre.tail(centre.size() - 1));
  return centre;
}

RealSparseMatrix rows_of(const RealSparseMatrix& matrix, const std::vector<Index>& rows) {
  Triplets ones;
  for (const Index row : rows) ones.emplace_back(std::ssize(ones), row, 1);
  return from_triplets(std::ssize(rows), matrix.rows(), ones) * matrix;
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

// The blocks of the wavenumbers lie side by side.
Coordinates stack_lattice(const Coordinates& nodes, Index blocks) {
  Coordinates stacked = nodes.replicate(blocks, 1);
  const int width = nodes.cols() == 0 ? 0 : nodes.col(1).maxCoeff() + 1;
  for (Index i = 0; width > 0 && i < stacked.rows(); ++i)
    stacked(i, 1) += static_cast<int>(i / nodes.rows() * width);
  return stacked;
}

// P and q share the weights, so that ‖Au − q‖ is the norm along the strike.
Physics::Layout lay_out(const ElectrodeSurvey& survey, const EarthMesh& mesh,
                        const RealSparseMatrix& at_electrodes, const Wavenumbers& waves) {
  const std::vector<Index> sources = survey.used(0, 2);
  const std::vector<Index> receivers = survey.used(2, 2);
  Triplets pairs;
  for (Index i = 0; i < survey.readings.rows(); ++i) {
    for (int pair = 0; pair < 4; ++pair) {
      const int current = survey.readings(i, pair / 2);
      const int potential = survey.readings(i, 2 + pair % 2);
      if (std::min(current, potential) == ElectrodeSurvey::kRemote) continue;
      pairs.emplace_back(
          i,
          position_in(sources, current) * std::ssize(receivers) + position_in(receivers, potential),
          pair / 2 == pair % 2 ? 1 : -1);
    }
  }
  const Vector roots = waves.weights.cwiseAbs().cwiseSqrt();
  return {.sampling =
              side_by_side(rows_of(at_electrodes, receivers), waves.weights.cwiseQuotient(roots)),
          .sources = side_by_side(rows_of(at_electrodes, sources),
                                  mesh.axes() == 2 ? Vector(roots / 2) : roots),
          .coordinates = stack_lattice(mesh.lattice, roots.size()),
          .readings = from_triplets(survey.readings.rows(),
                                    std::ssize(sources) * std::ssize(receivers), pairs)};
}

// The corrected `readings` of a layout, with each pair of poles in one order alone.
Poles gather_poles(const ElectrodeSurvey& survey, const RealSparseMatrix& readings,
                   const RealSparseMatrix& at_electrodes, const Wavenumbers& waves) {
  const std::vector<Index> all = survey.used();
  const std::vector<Index> sources = survey.used(0, 2);
  const std::vector<Index> receivers = survey.used(2, 2);
  Triplets pairs;
  for (Index i = 0; i < readings.rows(); ++i) {
    for (RealSparseMatrix::InnerIterator pair(readings, i); pair; ++pair) {
      const Index a = position_in(all, sources[pair.col() / std::ssize(receivers)]);
      const Index m = position_in(all, receivers[pair.col() % std::ssize(receivers)]);
      pairs.emplace_back(i, std::min(a, m) * std::ssize(all) + std::max(a, m), pair.value());
    }
  }
  const RealSparseMatrix own = rows_of(at_electrodes, all);
  const Vector weights = survey.electrodes.cols() == 2 ? Vector(waves.weights / 2) : waves.weights;
  return {.sources = side_by_side(own, Vector::Ones(weights.size())),
          .sampling = side_by_side(own, weights),
          .block_weights = weights,
          .readings = from_triplets(readings.rows(), std::ssize(all) * std::ssize(all), pairs)};
}

}  // namespace

Resistivity::Resistivity(const ElectrodeSurvey& survey, const Terrain& terrain,
                         const EarthMesh& mesh, const Poll& poll)
    : assembly_(mesh, terrain, centre_of(survey, terrain), choose_wavenumbers(survey).k) {
  const Wavenumbers waves = choose_wavenumbers(survey);
  const RealSparseMatrix at_electrodes =
      mesh.interpolation(in_mesh_coordinates(survey.electrodes, terrain));
  layout_ = lay_out(survey, mesh, at_electrodes, waves);
  poll();
  analysis_ = std::make_shared<Analysis>(analyze(assembly_.pattern, layout_.coordinates));
  const auto uniform =
      factorize(matrix(Vector::Ones(mesh.cell_count())), Symmetry::kSymmetric, analysis_, poll);
  calibrate(survey, *uniform,
            uniform_earth_potentials(survey, terrain, mesh, at_electrodes, *uniform, poll), poll);
  poles_ = gather_poles(survey, layout_.readings, at_electrodes, waves);
}

void Resistivity::calibrate(const ElectrodeSurvey& survey, const Factorization& uniform,
                            const RealSparseMatrix& exact_pairs, const Poll& poll) {
  Eigen::MatrixXd potentials(receiver_count(), source_count());
  const std::vector<Panel> panels = split_into_panels(source_count());
  for_each_index(std::ssize(panels), [&](Index i) {
    poll();
    const auto [first, count] = panels[i];
    std::vector<Index> chosen(count);
    std::iota(chosen.begin(), chosen.end(), first);
    const SparseFields q = spread(layout_.sources, chosen, Data::Identity(count, count), false);
    potentials.middleCols(first, count) = uniform.sample_sparse(layout_.sampling, q).real();
  });
  const Vector exact = Vector::NullaryExpr(survey.readings.rows(), [&](Index i) {
    return survey.over_pairs(i, [&](int from, int to) { return exact_pairs.coeff(to, from); });
  });
  geometric_factors_ = exact.cwiseInverse();
  corrections_ = exact.cwiseQuotient(layout_.readings * potentials.reshaped());

  const std::vector<Index> sources = survey.used(0, 2);
  const std::vector<Index> receivers = survey.used(2, 2);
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
  SparseMatrix a = assembly_.pattern;
  a.coeffs() = Vector(assembly_.by_cell.transpose() * sigma).cast<Complex>();
  return a;
}

SparseMatrix Resistivity::derivative(const Vector& /*sigma*/, const Vector& change) const {
  return matrix(change);
}

Vector Resistivity::correlate(const Vector& /*sigma*/, const Fields& u, const Fields& v) const {
  return assembly_.by_cell * Vector(pattern_dots(assembly_.pattern, u, v).real());
}

Vector Resistivity::illumination(const Vector& sigma, const Fields& u) const {
  return correlate(sigma, u, u);
}

}  // namespace pdeinv
