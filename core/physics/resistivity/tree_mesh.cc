#include "core/physics/resistivity/tree_mesh.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace pdeinv {
namespace {

// The least width of the root, in lengths of the longest side of the model and the electrodes.
constexpr double kRootSides = 9;

}  // namespace

TreeMesh::TreeMesh(const Positions& electrodes, const Grid& model, const MeshOptions& options,
                   Index most_cells)
    : axes_(model.axes()), options_(options), most_cells_(most_cells) {
  double side = std::max(model.end(0), electrodes.col(0).maxCoeff());
  for (int axis = 1; axis < axes_; ++axis) {
    side = std::max(side, std::max(model.end(axis), electrodes.col(axis).maxCoeff()) -
                              std::min(model.origin[axis], electrodes.col(axis).minCoeff()));
  }
  const std::int64_t size =
      std::int64_t{1} << std::lround(std::ceil(std::log2(kRootSides * side / options.spacing + 4)));
  for (int axis = 1; axis < axes_; ++axis) {
    const Index cells_to_middle = model.shape[axis] / 2;
    anchor_[axis] =
        model.origin[axis] + model.spacing[axis] * (static_cast<double>(cells_to_middle) - 0.5);
    at_anchor_[axis] = size / 2;
  }
  boxes_.push_back({.size = size});
  std::vector<Index> all(electrodes.rows());
  std::iota(all.begin(), all.end(), 0);
  divide(0, electrodes, all);
}

double TreeMesh::coordinate(const Point& point, int axis) const {
  return anchor_[axis] +
         options_.spacing_along(axis) * static_cast<double>(point[axis] - at_anchor_[axis]);
}

TreeMesh::Point TreeMesh::corner_of(const Box& box, int corner) const {
  Point point = box.corner;
  for (int axis = 0; axis < axes_; ++axis)
    point[axis] += (corner >> (axes_ - 1 - axis) & 1) * box.size;
  return point;
}

// Only the electrodes that made a box too thick can do so for its children.
void TreeMesh::divide(int index, const Positions& electrodes, const std::vector<Index>& near) {
  const Box box = boxes_[index];
  if (box.size == 1 || leaf_count_ > most_cells_) return;
  const int count = 1 << axes_;
  const Point end = corner_of(box, count - 1);
  const double reach =
      options_.spacing_along(0) * static_cast<double>(box.size) / options_.thickening;
  std::vector<Index> nearer;
  std::ranges::copy_if(near, std::back_inserter(nearer), [&](Index electrode) {
    double squared_distance = 0;
    for (int axis = 0; axis < axes_; ++axis) {
      const double at = electrodes(electrode, axis);
      const double gap = at - std::clamp(at, coordinate(box.corner, axis), coordinate(end, axis));
      squared_distance += gap * gap;
    }
    return squared_distance < reach * reach;
  });
  if (nearer.empty()) return;
  const auto first = boxes_[index].children = static_cast<int>(boxes_.size());
  const Box half{box.corner, box.size / 2};
  for (int child = 0; child < count; ++child) boxes_.push_back({corner_of(half, child), half.size});
  leaf_count_ += count - 1;
  for (int child = 0; child < count; ++child) divide(first + child, electrodes, nearer);
}

const TreeMesh::Box* TreeMesh::leaf_beside(const Point& point) const {
  const Box* largest = nullptr;
  for (int side = 0; side < 1 << axes_; ++side) {
    // The first corner of one of the finest cells that would touch the point.
    const Point cell = corner_of({point, -1}, side);
    const Box* box = &boxes_.front();
    if (std::ranges::min(cell) < 0 || std::ranges::max(cell) >= box->size) continue;
    while (box->children > 0) {
      int child = 0;
      for (int axis = 0; axis < axes_; ++axis)
        child = 2 * child + (cell[axis] - box->corner[axis] >= box->size / 2 ? 1 : 0);
      box = &boxes_[box->children + child];
    }
    const bool is_corner =
        std::ranges::all_of(point, [&](std::int64_t at) { return at % box->size == 0; });
    if (!is_corner && (largest == nullptr || box->size > largest->size)) largest = box;
  }
  return largest;
}

EarthMesh TreeMesh::cells() const {
  const int count = 1 << axes_;
  EarthMesh mesh{.corners = EarthMesh::Corners(leaf_count_, count)};
  std::map<Point, int> numbers;
  std::vector<Point> points;
  Index cell = 0;
  for (const Box& box : boxes_) {
    if (box.children > 0) continue;
    for (int corner = 0; corner < count; ++corner) {
      const auto [entry, is_new] = numbers.try_emplace(corner_of(box, corner), points.size());
      if (is_new) points.push_back(entry->first);
      mesh.corners(cell, corner) = entry->second;
    }
    ++cell;
  }
  mesh.vertices = Positions::NullaryExpr(std::ssize(points), axes_, [&](Index i, Index axis) {
    return coordinate(points[i], static_cast<int>(axis));
  });

  std::vector<const Box*> beside(points.size());
  std::vector<int> node_of(points.size());
  int nodes = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    beside[i] = leaf_beside(points[i]);
    if (beside[i] == nullptr) node_of[i] = nodes++;
  }
  // The corners of the larger cell may in turn lie on the side of a still larger one.
  Triplets weights;
  const std::function<void(Index, int, double)> add = [&](Index row, int vertex, double weight) {
    const Box* box = beside[vertex];
    if (box == nullptr) weights.emplace_back(row, node_of[vertex], weight);
    for (int corner = 0; box != nullptr && corner < count; ++corner) {
      const Point other = corner_of(*box, corner);
      double share = 1;
      for (int axis = 0; axis < axes_; ++axis) {
        share *= 1 - static_cast<double>(std::abs(other[axis] - points[vertex][axis])) /
                         static_cast<double>(box->size);
      }
      if (share > 0) add(row, numbers.at(other), weight * share);
    }
  };
  for (int vertex = 0; vertex < std::ssize(points); ++vertex) add(vertex, vertex, 1);
  mesh.from_nodes = from_triplets(std::ssize(points), nodes, weights);
  mesh.lattice = Coordinates(nodes, 0);
  return mesh;
}

}  // namespace pdeinv
