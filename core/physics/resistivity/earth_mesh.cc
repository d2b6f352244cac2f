#include "core/physics/resistivity/earth_mesh.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "core/linalg/parallel.h"

namespace pdeinv {
namespace {

// Each layer of water is this many times as thick as the one below it.
constexpr double kWaterGrowth = 1.4;
// Water shallower than this share of a layer is taken for the shore.
constexpr double kDryShare = 1e-3;

NodeWeights overlaps(double from, double to, const Grid& model, int axis) {
  const auto in_cells = [&](double position) {
    return (position - model.origin[axis]) / model.spacing[axis] + 0.5;
  };
  const auto cell_at = [&](double position) {
    return static_cast<Index>(
        std::clamp(in_cells(position), 0.0, static_cast<double>(model.shape[axis] - 1)));
  };
  NodeWeights weights;
  for (Index cell = cell_at(from); cell <= cell_at(to); ++cell) {
    const double low = cell == cell_at(from) ? in_cells(from) : static_cast<double>(cell);
    const double high = cell == cell_at(to) ? in_cells(to) : static_cast<double>(cell + 1);
    const double share = (high - low) / (in_cells(to) - in_cells(from));
    if (share > 1e-12) weights.emplace_back(cell, share);
  }
  return weights;
}

// A point on a face belongs to the cell beyond it. One outside the mesh gets the nearest cell.
Index cell_holding(const EarthMesh& mesh, const Eigen::RowVectorXd& point) {
  Index best = 0;
  std::pair<double, int> least{INFINITY, 0};
  for (Index cell = 0; cell < mesh.cell_count() && least != std::pair{0.0, 0}; ++cell) {
    std::pair<double, int> miss{0, 0};
    for (int axis = 0; axis < mesh.axes(); ++axis) {
      miss.first +=
          std::max({0.0, mesh.low(cell, axis) - point[axis], point[axis] - mesh.high(cell, axis)});
      miss.second += point[axis] == mesh.high(cell, axis) ? 1 : 0;
    }
    if (miss >= least) continue;
    least = miss;
    best = cell;
  }
  return best;
}

// f(x, y) at each vertex. It is taken at the nodes, so that the cells fit together.
Vector over_the_map(const EarthMesh& mesh, const std::function<double(const Vector&)>& f) {
  std::map<std::pair<double, double>, double> known;
  Vector at_nodes(mesh.node_count());
  for (Index vertex = 0; vertex < mesh.vertices.rows(); ++vertex) {
    if (mesh.from_nodes.innerVector(vertex).nonZeros() != 1) continue;
    const Vector place = mesh.vertices.row(vertex).tail(mesh.axes() - 1);
    const auto [entry, is_new] = known.try_emplace({place[0], place[place.size() - 1]});
    if (is_new) entry->second = f(place);
    at_nodes[RealSparseMatrix::InnerIterator(mesh.from_nodes, vertex).col()] = entry->second;
  }
  return mesh.from_nodes * at_nodes;
}

// Copies the vertices of the ground into each layer of water, one layer at a time. A dry node is
// not copied, so cells end in a wedge at the shore.
class Flood {
 public:
  Flood(EarthMesh& mesh, const Vector& depths, double least_depth)
      : mesh_(mesh), half_(mesh.corners.cols() / 2), nodes_(mesh.node_count()) {
    for (Index vertex = 0; vertex < mesh.vertices.rows(); ++vertex) {
      const RealSparseMatrix::InnerIterator first(mesh.from_nodes, vertex);
      if (mesh.vertices(vertex, 0) == 0 && first.value() == 1 && depths[vertex] > least_depth)
        wet_.emplace(first.col(), std::ssize(wet_));
      for (auto entry = first; entry; ++entry)
        weights_.emplace_back(vertex, entry.col(), entry.value());
    }
    for (const Index cell : mesh.surface_cells()) {
      const Eigen::RowVectorXi face = mesh.corners.row(cell).head(half_);
      if (std::ranges::none_of(face, [&](int vertex) { return is_wet(vertex); })) continue;
      faces_.push_back(face);
      for (const int vertex : face) tops_[vertex] = vertex;
    }
  }

  // `height` is a share of the water's depth.
  void add_layer(double height) {
    const std::map<int, int> bottoms = tops_;
    auto next = static_cast<int>(mesh_.vertices.rows());
    mesh_.vertices.conservativeResize(next + std::ssize(tops_), Eigen::NoChange);
    for (auto& [on_bed, top] : tops_) {
      top = next++;
      mesh_.vertices.row(top) = mesh_.vertices.row(on_bed);
      mesh_.vertices(top, 0) = -height;
      for (RealSparseMatrix::InnerIterator entry(mesh_.from_nodes, on_bed); entry; ++entry) {
        const auto wet = wet_.find(entry.col());
        weights_.emplace_back(top, wet == wet_.end() ? entry.col() : nodes_ + wet->second,
                              entry.value());
      }
    }
    Index cell = mesh_.cell_count();
    mesh_.corners.conservativeResize(cell + std::ssize(faces_), Eigen::NoChange);
    for (const Eigen::RowVectorXi& face : faces_) {
      for (Index i = 0; i < half_; ++i) {
        mesh_.corners(cell, i) = tops_.at(face[i]);
        mesh_.corners(cell, half_ + i) = bottoms.at(face[i]);
      }
      ++cell;
    }
    mesh_.water_cells += std::ssize(faces_);
    nodes_ += std::ssize(wet_);
  }

  void finish() {
    mesh_.from_nodes = from_triplets(mesh_.vertices.rows(), nodes_, weights_);
    mesh_.lattice = Coordinates(nodes_, 0);
  }

 private:
  bool is_wet(int vertex) const {
    for (RealSparseMatrix::InnerIterator entry(mesh_.from_nodes, vertex); entry; ++entry) {
      if (wet_.contains(entry.col())) return true;
    }
    return false;
  }

  EarthMesh& mesh_;
  Index half_;  // Corners of a face.
  Index nodes_;
  Triplets weights_;
  std::map<Index, Index> wet_;  // The nodes on the bed, numbered.
  std::vector<Eigen::RowVectorXi> faces_;
  std::map<int, int> tops_;  // For each vertex on the bed, the highest above it so far.
};

}  // namespace

Positions EarthMesh::places(const Terrain& terrain) const {
  Positions result = vertices;
  if (water_cells > 0) {
    const Vector depths =
        over_the_map(*this, [&](const Vector& place) { return terrain.water_depth(place); });
    result.col(0).array() *= (result.col(0).array() < 0).select(depths, 1).array();
  }
  result.col(0) +=
      over_the_map(*this, [&](const Vector& place) { return terrain.ground.z(place); });
  return result;
}

std::vector<Index> EarthMesh::surface_cells() const {
  // A face of the ground is known by its first corner.
  std::set<int> under_water;
  for (Index cell = earth_cells(); cell < cell_count(); ++cell)
    under_water.insert(corners(cell, corners.cols() / 2));
  std::vector<Index> cells;
  for (Index cell = 0; cell < cell_count(); ++cell) {
    if (low(cell, 0) == -1 || (low(cell, 0) == 0 && !under_water.contains(corners(cell, 0))))
      cells.push_back(cell);
  }
  return cells;
}

RealSparseMatrix EarthMesh::interpolation(const Positions& points, std::vector<Index> cells) const {
  if (cells.empty()) {
    cells.resize(points.rows());
    for_each_index(points.rows(), [&](Index i) { cells[i] = cell_holding(*this, points.row(i)); });
  }
  const RealSparseMatrix in_cell =
      tensor_weights(std::vector<Index>(axes(), 2), points.rows(), [&](Index point, int axis) {
        const Index cell = cells[point];
        const double share =
            (points(point, axis) - low(cell, axis)) / (high(cell, axis) - low(cell, axis));
        return share == 0 ? NodeWeights{{0, 1}} : NodeWeights{{0, 1 - share}, {1, share}};
      });
  Triplets weights;
  for (Index point = 0; point < points.rows(); ++point) {
    for (RealSparseMatrix::InnerIterator corner(in_cell, point); corner; ++corner)
      weights.emplace_back(point, corners(cells[point], corner.col()), corner.value());
  }
  return from_triplets(points.rows(), vertices.rows(), weights) * from_nodes;
}

RealSparseMatrix EarthMesh::averaging(const Grid& model) const {
  return tensor_weights(model.shape, cell_count(), [&](Index cell, int axis) {
    return cell < earth_cells() ? overlaps(low(cell, axis), high(cell, axis), model, axis)
                                : NodeWeights();
  });
}

int water_layers(double deepest, double thickness) {
  const double layers =
      std::log1p(deepest / thickness * (kWaterGrowth - 1)) / std::log(kWaterGrowth);
  return deepest > kDryShare * thickness ? static_cast<int>(std::ceil(layers)) : 0;
}

EarthMesh flooded(EarthMesh mesh, const Terrain& terrain, double thickness) {
  if (std::isinf(terrain.water_z)) return mesh;
  const Vector depths =
      over_the_map(mesh, [&](const Vector& place) { return terrain.water_depth(place); });
  const int layers = water_layers(depths.maxCoeff(), thickness);
  if (layers == 0) return mesh;
  Flood flood(mesh, depths, kDryShare * thickness);
  for (int layer = 1; layer <= layers; ++layer)
    flood.add_layer((std::pow(kWaterGrowth, layer) - 1) / (std::pow(kWaterGrowth, layers) - 1));
  flood.finish();
  return mesh;
}

}  // namespace pdeinv
