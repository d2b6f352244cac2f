#include "core/setup/resample.h"

#include <algorithm>
#include <cmath>

#include "core/setup/geometry.h"
#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

Grid own_grid(const Array& array, const std::string& path, const Grid& target) {
  if (!array.grid) return target;
  GridKeys given = *array.grid;
  if (given.shape.empty()) given.shape = array.shape;
  return read_grid(given, axis_names(target.axes()), path + ".grid");
}

// Hat weights as wide as the coarser spacing. Near an end the hat narrows, so that it stays
// symmetric and a linear trend is kept.
RealSparseMatrix resampling(const Grid& from, const Grid& to, int axis) {
  std::vector<Eigen::Triplet<double, Index>> entries;
  const auto last = static_cast<double>(from.shape[axis] - 1);
  for (Index row = 0; row < to.shape[axis]; ++row) {
    const double position = to.origin[axis] + to.spacing[axis] * static_cast<double>(row);
    const double centre =
        std::clamp((position - from.origin[axis]) / from.spacing[axis], 0.0, last);
    const double width = std::max(
        1.0, std::min({to.spacing[axis] / from.spacing[axis], centre + 1, last - centre + 1}));
    const auto first = static_cast<Index>(std::floor(centre - width)) + 1;
    const auto count =
        std::min(static_cast<Index>(std::ceil(centre + width)), from.shape[axis]) - first;
    const Eigen::ArrayXd hat =
        width - (Eigen::ArrayXd::LinSpaced(count, 0, static_cast<double>(count - 1)) +
                 (static_cast<double>(first) - centre))
                    .abs();
    const double total = hat.sum();
    for (Index i = std::max<Index>(0, -first); i < count; ++i)
      entries.emplace_back(row, first + i, hat[i] / total);
  }
  RealSparseMatrix matrix(to.shape[axis], from.shape[axis]);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

Vector resampled(Vector values, const Grid& own, const Grid& grid) {
  // Each pass resamples the fastest axis, and makes it the slowest.
  for (int axis = grid.axes() - 1; axis >= 0; --axis) {
    const Eigen::MatrixXd lines =
        resampling(own, grid, axis) *
        Eigen::Map<const Eigen::MatrixXd>(values.data(), own.shape[axis],
                                          values.size() / own.shape[axis]);
    values = lines.reshaped<Eigen::RowMajor>();
  }
  return values;
}

}  // namespace

void check_cells(const Array& array, const std::string& path, const Grid& grid, bool has_unit) {
  check_real(array, path);
  if (!array.depths.empty()) check_content(array, path, {.unit = has_unit, .grid = true});
  const Grid own = own_grid(array, path, grid);
  Shape shape = own.shape;
  // A vector may come as one column, which is all that some formats can hold.
  if (shape.size() == 1 && array.shape == Shape{shape[0], 1}) shape.push_back(1);
  check_shape(array, path, shape,
              grid.axes() == 1
                  ? "the model's shape"
                  : fmt::format("grid.shape [{}]", fmt::join(axis_names(grid.axes()), ", ")),
              {.unit = has_unit, .grid = true});
  for (int axis = 0; axis < grid.axes(); ++axis) {
    // A node stands for its cell, so half a cell beyond the last one is still covered.
    const double slack = 0.500001 * own.spacing[axis];
    if (grid.origin[axis] >= own.origin[axis] - slack && grid.end(axis) <= own.end(axis) + slack)
      continue;
    reject(path,
           "spans {} = {} to {} m, which does not cover the job's grid, {} to {} m; shrink the "
           "grid, or correct `grid` beside the file",
           axis_names(grid.axes())[axis], own.origin[axis], own.end(axis), grid.origin[axis],
           grid.end(axis));
  }
}

Vector read_cells(const Array& array, const std::string& path, const Grid& grid, Sign sign) {
  const Grid own = own_grid(array, path, grid);
  Vector values = read_finite_vector(array, path, own.size());
  Index at = 0;
  const double least = values.minCoeff(&at);
  if (sign == Sign::kPositive ? least <= 0 : sign != Sign::kAny && least < 0) {
    reject(path, "is {} at {}; every value must be {}", with_unit(values[at], array.unit),
           format_position(own.shape, at), sign == Sign::kPositive ? "positive" : "zero or more");
  }
  if (own.shape == grid.shape && own.spacing == grid.spacing && own.origin == grid.origin)
    return values;
  if (sign != Sign::kPositiveOrAbsent) return resampled(values, own, grid);
  const Eigen::ArrayXd present = resampled((values.array() > 0).cast<double>(), own, grid);
  return (present > 0.5).select(resampled(values, own, grid).array() / present, 0);
}

}  // namespace pdeinv::setup
