#include "client/job/model_placement.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "client/error.h"

namespace pdeinv::client {
namespace {

double length_of(const v1::Grid& grid, const NdArray& content) {
  return grid.spacing(1) * static_cast<double>(content.shape[1] - 1);
}

double origin_of(const v1::Grid& grid, int axis) {
  return axis < grid.origin_size() ? grid.origin(axis) : 0;
}

bool has_spacing(const v1::Grid& grid, const v1::Grid& stated, int axis) {
  return grid.spacing_size() == 2 && std::abs(grid.spacing(axis) / stated.spacing(axis) - 1) < 1e-3;
}

// Measures a file's x along an earlier model's line, and turns it round if it runs the other way.
void align(const ModelLine& earlier, const SurveyLine& own, v1::Grid& grid, NdArray& content,
           const Path& path) {
  const MapPoint last = own.at(length_of(grid, content));
  if (!lies_on(earlier, {own.start, last}, own.direction)) {
    if (own.start.imag() != 0 && earlier.line.start.imag() != 0)
      warn(path.string() + ": it does not lie on the line of the job's other models");
    return;
  }
  const std::array ends{earlier.line.locate(own.start).real(), earlier.line.locate(last).real()};
  // Coordinates are rounded, and a model that is to cover the earlier one must not fall just short.
  const double cells = (std::ranges::min(ends) - earlier.first_x) / grid.spacing(1);
  const bool is_on_a_node = std::abs(cells - std::round(cells)) < 0.05;
  grid.set_origin(1,
                  earlier.first_x + grid.spacing(1) * (is_on_a_node ? std::round(cells) : cells));
  if (ends[0] < ends[1]) return;
  for (auto row = content.numbers.begin(); row != content.numbers.end(); row += content.shape[1])
    std::reverse(row, row + content.shape[1]);
}

// A file of the job's own shape is taken to be on the job's grid: SEG-Y headers are often left at
// some program's defaults. Returns the grid that holds.
const v1::Grid& adopt_grid(const v1::Grid& stated, const NdArray& content, const Path& path,
                           const v1::Grid& job_grid, v1::Array& array) {
  if (array.has_grid()) return array.grid();
  const std::string description =
      fmt::format("{}: its headers give a spacing of [{:g}] m from [{:.12g}]", path.string(),
                  fmt::join(stated.spacing(), ", "), fmt::join(stated.origin(), ", "));
  if (!std::ranges::equal(content.shape, job_grid.shape()) || job_grid.spacing().empty()) {
    note(description + "; `grid` beside the file changes that");
    return *array.mutable_grid() = stated;
  }
  const auto agrees = [&](int axis) {
    return has_spacing(job_grid, stated, axis) &&
           (stated.origin(axis) == 0 || std::abs(origin_of(job_grid, axis) - stated.origin(axis)) <
                                            1e-3 * stated.spacing(axis));
  };
  if (!agrees(0) || !agrees(1))
    warn(description + ", but it has the job's shape and is taken to be on the job's grid");
  return job_grid;
}

}  // namespace

void place_model(ArrayFile& file, const Path& path, v1::Array& array, LoadedJob& job) {
  if (!file.grid) return;
  v1::Grid& stated = *file.grid;
  if (job.model_line && file.line && !array.has_grid())
    align(*job.model_line, *file.line, stated, file.array, path);
  const v1::Grid& grid = adopt_grid(stated, file.array, path, job.spec.grid(), array);
  if (job.model_line || !file.line || !has_spacing(grid, stated, 1)) return;
  const double first_x = origin_of(grid, 1);
  job.model_line = {{file.line->at(-first_x), file.line->direction},
                    first_x,
                    first_x + length_of(grid, file.array)};
}

}  // namespace pdeinv::client
