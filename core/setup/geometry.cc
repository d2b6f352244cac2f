#include "core/setup/geometry.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

// Sparse matrices count their entries in 32 bits.
constexpr double kMaxGridNodes = 1e8;
constexpr Index kMaxPositions = 10'000'000;

Index column_of(const Array& table, const std::string& axis) {
  const auto& names = table.columns;
  return std::find_if(names.begin(), names.end(),
                      [&](const std::string& name) { return lower_case(name) == axis; }) -
         names.begin();
}

}  // namespace

AxisNames axis_names(int axes) {
  if (axes == 1) return {"x"};
  return axes == 3 ? AxisNames{"z", "x", "y"} : AxisNames{"z", "x"};
}

void adopt_placement(GridKeys& grid, const Array& model) {
  if (!model.grid) return;
  if (grid.spacing.empty()) grid.spacing = model.grid->spacing;
  if (grid.origin.empty()) grid.origin = model.grid->origin;
}

GridKeys& span_model(GridKeys& grid, const Array& model) {
  adopt_placement(grid, model);
  if (!grid.shape.empty()) return grid;
  grid.shape = model.shape;
  const GridKeys own = model.grid.value_or(GridKeys());
  const std::size_t axes = std::min({grid.shape.size(), grid.spacing.size(), own.spacing.size()});
  for (std::size_t axis = 0; axis < axes; ++axis) {
    const auto origin = [&](const GridKeys& g) {
      return axis < g.origin.size() ? g.origin[axis] : 0;
    };
    const double length =
        origin(own) + own.spacing[axis] * static_cast<double>(model.shape[axis] - 1) - origin(grid);
    const double nodes = length / grid.spacing[axis] + 1 + 1e-9;
    grid.shape[axis] = nodes > 0 ? static_cast<std::int64_t>(std::min(nodes, 1e18)) : 0;
  }
  return grid;
}

Index count_positions(const Array& table, const std::string& path, const AxisNames& axes) {
  check_content(table, path, {.unit = true, .columns = true});
  check_real(table, path);
  const std::string wanted = fmt::format("{}", fmt::join(axes, ", "));
  const bool is_list = table.shape.size() == 1 && table.shape[0] > 0 && axes.size() == 1;
  if (is_list && table.columns.empty() && table.unit.empty()) return table.shape[0];
  if (table.value || table.shape.size() != 2 || table.shape[0] < 1 ||
      table.shape[1] != std::ssize(axes)) {
    reject(path, "has shape {}; give one row per position, with the columns {}",
           format_shape(table.shape), wanted);
  }
  if (table.shape[0] > kMaxPositions) {
    reject(path, "has {} rows, and the limit is {}", table.shape[0], kMaxPositions);
  }
  if (!table.unit.empty() && table.unit != "m") {
    reject(path + ".unit", "is {}; positions must be in m", in_quotes(table.unit));
  }
  for (const std::string& axis : axes) {
    if (table.columns.size() != axes.size() || column_of(table, axis) == std::ssize(axes)) {
      reject(path, "has the columns {}; name them {} in any order, in a header or with `columns`",
             in_quotes(fmt::format("{}", fmt::join(table.columns, ", "))), wanted);
    }
  }
  return table.shape[0];
}

Positions read_positions(const Array& table, const std::string& path, const AxisNames& axes) {
  Positions points(table.shape[0], axes.size());
  const Vector values = read_finite_vector(table, path, points.size());
  for (Index axis = 0; axis < points.cols(); ++axis) {
    points.col(axis) =
        values.reshaped(points.cols(), points.rows()).row(column_of(table, axes[axis]));
  }
  return points;
}

Grid read_grid(GridKeys& grid, const AxisNames& axes, const std::string& path) {
  const auto count = static_cast<int>(axes.size());
  if (grid.origin.empty()) grid.origin.resize(count);
  for (const auto& [key, size] : {std::pair{".shape", grid.shape.size()},
                                  {".spacing", grid.spacing.size()},
                                  {".origin", grid.origin.size()}}) {
    if (size != axes.size())
      reject(path + key, "has {} entries; give [{}]", size, fmt::join(axes, ", "));
  }
  double nodes = 1;
  for (int axis = 0; axis < count; ++axis) {
    if (grid.shape[axis] < 3) {
      reject(path + ".shape", "{} nodes along {}; give at least 3", grid.shape[axis], axes[axis]);
    }
    if (!(grid.spacing[axis] > 0) || std::isinf(grid.spacing[axis])) {
      reject(path + ".spacing", "is {} along {}; give a positive number of metres",
             grid.spacing[axis], axes[axis]);
    }
    if (!std::isfinite(grid.origin[axis])) reject(path + ".origin", "must be finite");
    nodes *= static_cast<double>(grid.shape[axis]);
  }
  if (nodes > kMaxGridNodes) {
    refuse_size("{}.shape: {:.3g} nodes, and the limit is {:.3g}; coarsen the grid", path, nodes,
                kMaxGridNodes);
  }
  return {grid.shape, grid.spacing, grid.origin};
}

Stations::Stations(const SurveyKeys& survey, Grid grid)
    : survey_(survey),
      grid_(std::move(grid)),
      axes_(axis_names(grid_.axes())),
      source_count_(count_positions(survey.sources, "survey.sources", axes_)),
      receiver_count_(count_positions(survey.receivers, "survey.receivers", axes_)) {}

std::vector<Component> Stations::components() const {
  std::vector<Component> all = survey_.receiver_components;
  for (const Component component : survey_.components)
    all.insert(all.end(), receiver_count_, component);
  return all;
}

std::vector<std::vector<Index>> Stations::receiver_groups() const {
  std::vector<std::vector<Index>> groups(kValueNames<Component>.size());
  Index row = 0;
  for (const Component component : components())
    groups[static_cast<std::size_t>(component)].push_back(row++);
  std::erase(groups, std::vector<Index>());
  return groups;
}

Positions Stations::read(const Array& table, const std::string& path) const {
  Positions points = read_positions(table, path, axes_);
  for (int axis = 0; axis < grid_.axes(); ++axis) {
    for (Index row = 0; row < points.rows(); ++row) {
      if (grid_.covers(axis, points(row, axis))) continue;
      reject(path,
             "position {} has {} = {} m, outside the grid ({} to {} m); move it, or change the "
             "grid's shape, spacing or origin",
             row + 1, axes_[axis], points(row, axis), grid_.origin[axis], grid_.end(axis));
    }
  }
  return points;
}

}  // namespace pdeinv::setup
