#include "core/physics/resistivity/tensor_mesh.h"

#include <algorithm>
#include <set>

namespace pdeinv {
namespace {

// A cell is wider than the finest by this share of its distance from the nearest fixed line.
constexpr double kGrowth = 0.35;
// How far the mesh reaches beyond the fixed lines, in lengths of the longest side they span.
constexpr double kPadding = 4;

double distance_to(const std::set<double>& lines, double position) {
  const auto above = lines.lower_bound(position);
  return std::min(above == lines.end() ? INFINITY : *above - position,
                  above == lines.begin() ? INFINITY : position - *std::prev(above));
}

std::set<double> fixed_lines(const Vector& electrodes, const Grid& model, int axis, double spacing,
                             double thickening, bool follows_model) {
  std::set<double> lines;
  if (axis == 0) lines.insert(0);
  for (const double position : std::set(electrodes.begin(), electrodes.end())) {
    if (distance_to(lines, position) >= spacing / 2) lines.insert(position);
  }
  const std::set<double> through_electrodes = lines;
  for (Index i = 0; i <= model.shape[axis]; ++i) {
    const double edge = model.origin[axis] + model.spacing[axis] * (static_cast<double>(i) - 0.5);
    if (!follows_model && i > 0 && i < model.shape[axis] && axis > 0) continue;
    const double room = std::max(0.45 * std::min(spacing, model.spacing[axis]),
                                 thickening * distance_to(through_electrodes, edge));
    if ((axis > 0 || edge > 0) && distance_to(lines, edge) >= room) lines.insert(edge);
  }
  return lines;
}

// Cells of width h + kGrowth·d number ln(1 + kGrowth·d/h)/kGrowth up to a distance d.
double cells_within(double distance, double h) {
  return std::log1p(kGrowth * distance / h) / kGrowth;
}
double reach_of(double cells, double h) { return h * std::expm1(kGrowth * cells) / kGrowth; }

Lines graded(const std::set<double>& fixed, int axis, double spacing, double thickening,
             double padding) {
  Lines lines{*fixed.begin()};
  for (auto next = std::next(fixed.begin()); next != fixed.end(); ++next) {
    const double from = lines.back();
    const double h = std::max(spacing, thickening * *next);
    const double cells = 2 * cells_within((*next - from) / 2, h);
    const int count = static_cast<int>(std::ceil(cells - 0.3));
    for (int i = 1; i < count; ++i) {
      const double share = static_cast<double>(i) / count;
      lines.push_back(share < 0.5 ? from + reach_of(share * cells, h)
                                  : *next - reach_of((1 - share) * cells, h));
    }
    lines.push_back(*next);
  }
  const double h = std::max(spacing, lines.back() - lines.end()[-2]);
  for (int i = 1; i < cells_within(padding, h) + 1; ++i) {
    lines.push_back(*fixed.rbegin() + reach_of(i, h));
    if (axis > 0) lines.insert(lines.begin(), *fixed.begin() - reach_of(i, h));
  }
  return lines;
}

}  // namespace

TensorMesh TensorMesh::around(const Positions& electrodes, const Grid& model,
                              const MeshOptions& options) {
  const auto spacing = [&](int axis) { return options.spacing_along(axis); };
  const auto thickening = [&](int axis) { return axis == 0 ? options.thickening : 0; };
  std::vector<std::set<double>> fixed;
  double side = 0;
  for (int axis = 0; axis < model.axes(); ++axis) {
    fixed.push_back(fixed_lines(electrodes.col(axis), model, axis, spacing(axis), thickening(axis),
                                options.thickening == 0));
    if (fixed.back().size() < 2) fixed.back().insert(*fixed.back().begin() + spacing(axis));
    side = std::max(side, *fixed.back().rbegin() - *fixed.back().begin());
  }
  TensorMesh mesh;
  for (int axis = 0; axis < model.axes(); ++axis) {
    mesh.lines.push_back(
        graded(fixed[axis], axis, spacing(axis), thickening(axis), kPadding * side));
  }
  return mesh;
}

std::vector<Index> TensorMesh::shape() const {
  std::vector<Index> counts(lines.size());
  std::ranges::transform(lines, counts.begin(), [](const Lines& line) { return std::ssize(line); });
  return counts;
}

EarthMesh TensorMesh::cells() const {
  const auto axes = static_cast<int>(lines.size());
  Grid numbering{shape()};
  EarthMesh mesh{.lattice = node_coordinates(numbering)};
  mesh.vertices = Positions::NullaryExpr(mesh.lattice.rows(), axes, [&](Index i, Index axis) {
    return lines[axis][mesh.lattice(i, axis)];
  });
  mesh.from_nodes.resize(mesh.vertices.rows(), mesh.vertices.rows());
  mesh.from_nodes.setIdentity();
  for (Index& extent : numbering.shape) --extent;
  const Coordinates boxes = node_coordinates(numbering);
  const RealSparseMatrix ends = tensor_weights(shape(), boxes.rows(), [&](Index cell, int axis) {
    return NodeWeights{{boxes(cell, axis), 1}, {boxes(cell, axis) + 1, 1}};
  });
  mesh.corners =
      Eigen::Map<const EarthMesh::Corners>(ends.innerIndexPtr(), boxes.rows(), 1 << axes);
  return mesh;
}

}  // namespace pdeinv
