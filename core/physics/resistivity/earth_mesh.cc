#include "core/physics/resistivity/earth_mesh.h"

#include <algorithm>
#include <numeric>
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

}  // namespace

EarthMesh EarthMesh::around(const Positions& electrodes, const Grid& model,
                            const MeshOptions& options) {
  // The potential of a surface electrode changes fastest with depth.
  const auto spacing = [&](int axis) { return axis == 0 ? options.spacing / 2 : options.spacing; };
  const auto thickening = [&](int axis) { return axis == 0 ? options.thickening : 0; };
  std::vector<std::set<double>> fixed;
  double side = 0;
  for (int axis = 0; axis < model.axes(); ++axis) {
    fixed.push_back(fixed_lines(electrodes.col(axis), model, axis, spacing(axis), thickening(axis),
                                options.thickening == 0));
    if (fixed.back().size() < 2) fixed.back().insert(*fixed.back().begin() + spacing(axis));
    side = std::max(side, *fixed.back().rbegin() - *fixed.back().begin());
  }
  EarthMesh mesh;
  for (int axis = 0; axis < model.axes(); ++axis) {
    mesh.lines.push_back(
        graded(fixed[axis], axis, spacing(axis), thickening(axis), kPadding * side));
  }
  return mesh;
}

Grid EarthMesh::node_grid() const {
  Grid grid{{}, Lines(axes(), 1), Lines(axes(), 0)};
  for (const Lines& line : lines) grid.shape.push_back(std::ssize(line));
  return grid;
}

Grid EarthMesh::cell_grid() const {
  Grid grid = node_grid();
  for (Index& extent : grid.shape) --extent;
  return grid;
}

RealSparseMatrix EarthMesh::interpolation(const Positions& points) const {
  return tensor_weights(node_grid().shape, points.rows(), [&](Index point, int axis) {
    const Lines& line = lines[axis];
    const double position = points(point, axis);
    const Index next = std::upper_bound(line.begin() + 1, line.end() - 1, position) - line.begin();
    const double share = (position - line[next - 1]) / (line[next] - line[next - 1]);
    return share == 0 ? NodeWeights{{next - 1, 1}}
                      : NodeWeights{{next - 1, 1 - share}, {next, share}};
  });
}

RealSparseMatrix EarthMesh::averaging(const Grid& model) const {
  const Coordinates cells = node_coordinates(cell_grid());
  return tensor_weights(model.shape, cells.rows(), [&](Index cell, int axis) {
    const int i = cells(cell, axis);
    return overlaps(lines[axis][i], lines[axis][i + 1], model, axis);
  });
}

}  // namespace pdeinv
