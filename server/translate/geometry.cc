#include "server/translate/geometry.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/text.h"
#include "server/error.h"

namespace pdeinv::server {
namespace {

// Sparse matrices count their entries in 32 bits.
constexpr double kMaxGridNodes = 1e8;
constexpr Index kMaxPositions = 10'000'000;

Index column_of(const v1::Array& table, const std::string& axis) {
  const auto& names = table.columns();
  return std::find_if(names.begin(), names.end(),
                      [&](const std::string& name) { return lower_case(name) == axis; }) -
         names.begin();
}

}  // namespace

AxisNames axis_names(int axes) {
  if (axes == 1) return {"x"};
  return axes == 3 ? AxisNames{"z", "x", "y"} : AxisNames{"z", "x"};
}

v1::Grid& grid_with_defaults(v1::JobSpec& spec) {
  v1::Grid& grid = *spec.mutable_grid();
  const v1::Array& model = spec.model().initial();
  const v1::Grid& own = model.grid();
  if (grid.spacing().empty()) *grid.mutable_spacing() = own.spacing();
  if (grid.origin().empty()) *grid.mutable_origin() = own.origin();
  if (!grid.shape().empty() || spec.physics().has_diffusion()) return grid;
  *grid.mutable_shape() = model.shape();
  for (int axis = 0; axis < std::min({grid.shape_size(), grid.spacing_size(), own.spacing_size()});
       ++axis) {
    const auto origin = [&](const v1::Grid& g) {
      return axis < g.origin_size() ? g.origin(axis) : 0;
    };
    const double length =
        origin(own) + own.spacing(axis) * static_cast<double>(model.shape(axis) - 1) - origin(grid);
    const double nodes = length / grid.spacing(axis) + 1 + 1e-9;
    grid.set_shape(axis, nodes > 0 ? static_cast<std::int64_t>(std::min(nodes, 1e18)) : 0);
  }
  return grid;
}

Index count_positions(const v1::Array& table, const std::string& path, const AxisNames& axes) {
  check_content(table, path);
  check_real(table, path);
  const std::string wanted = fmt::format("{}", fmt::join(axes, ", "));
  const bool is_list = table.shape_size() == 1 && table.shape(0) > 0 && axes.size() == 1;
  if (is_list && table.columns().empty() && table.unit().empty()) return table.shape(0);
  if (table.has_value() || table.shape_size() != 2 || table.shape(0) < 1 ||
      table.shape(1) != std::ssize(axes)) {
    reject(path, "has shape {}; give one row per position, with the columns {}",
           format_shape(shape_of(table)), wanted);
  }
  if (table.shape(0) > kMaxPositions) {
    reject(path, "has {} rows, and the limit is {}", table.shape(0), kMaxPositions);
  }
  if (!table.unit().empty() && table.unit() != "m") {
    reject(path + ".unit", "is {}; positions must be in m", in_quotes(table.unit()));
  }
  for (const std::string& axis : axes) {
    if (table.columns_size() != std::ssize(axes) || column_of(table, axis) == std::ssize(axes)) {
      reject(path, "has the columns {}; name them {} in any order, in a header or with `columns`",
             in_quotes(fmt::format("{}", fmt::join(table.columns(), ", "))), wanted);
    }
  }
  return table.shape(0);
}

Positions read_positions(const v1::Array& table, const std::string& path, const AxisNames& axes,
                         ArrayReader& arrays) {
  Positions points(table.shape(0), axes.size());
  const Vector values = arrays.finite_vector(table, path, points.size());
  for (Index axis = 0; axis < points.cols(); ++axis) {
    points.col(axis) =
        values.reshaped(points.cols(), points.rows()).row(column_of(table, axes[axis]));
  }
  return points;
}

Grid read_grid(v1::Grid& grid, const AxisNames& axes, const std::string& path) {
  const auto count = static_cast<int>(axes.size());
  if (grid.origin().empty()) grid.mutable_origin()->Resize(count, 0);
  for (const auto& [key, size] : {std::pair{".shape", grid.shape_size()},
                                  {".spacing", grid.spacing_size()},
                                  {".origin", grid.origin_size()}}) {
    if (size != count) reject(path + key, "has {} entries; give [{}]", size, fmt::join(axes, ", "));
  }
  double nodes = 1;
  for (int axis = 0; axis < count; ++axis) {
    if (grid.shape(axis) < 3) {
      reject(path + ".shape", "{} nodes along {}; give at least 3", grid.shape(axis), axes[axis]);
    }
    if (!(grid.spacing(axis) > 0) || std::isinf(grid.spacing(axis))) {
      reject(path + ".spacing", "is {} along {}; give a positive number of metres",
             grid.spacing(axis), axes[axis]);
    }
    if (!std::isfinite(grid.origin(axis))) reject(path + ".origin", "must be finite");
    nodes *= static_cast<double>(grid.shape(axis));
  }
  if (nodes > kMaxGridNodes) {
    fail(Fault::kExhausted, "{}.shape: {:.3g} nodes, and the limit is {:.3g}; coarsen the grid",
         path, nodes, kMaxGridNodes);
  }
  return {{grid.shape().begin(), grid.shape().end()},
          {grid.spacing().begin(), grid.spacing().end()},
          {grid.origin().begin(), grid.origin().end()}};
}

GridSetting::GridSetting(v1::JobSpec& spec, AxisNames axes)
    : axes_(std::move(axes)),
      survey_(*spec.mutable_survey()),
      grid_(read_grid(grid_with_defaults(spec), axes_)),
      sources_(count_positions(survey_.sources(), "survey.sources", axes_)),
      receivers_(count_positions(survey_.receivers(), "survey.receivers", axes_)) {}

Positions GridSetting::read_stations(const v1::Array& table, const std::string& path,
                                     ArrayReader& arrays) const {
  Positions points = read_positions(table, path, axes_, arrays);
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

Positions GridSetting::read_sources(ArrayReader& arrays) const {
  return read_stations(survey_.sources(), "survey.sources", arrays);
}

Positions GridSetting::read_receivers(ArrayReader& arrays) const {
  return read_stations(survey_.receivers(), "survey.receivers", arrays);
}

}  // namespace pdeinv::server
