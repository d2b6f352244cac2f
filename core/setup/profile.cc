#include "core/setup/profile.h"

#include <algorithm>

#include "core/model/depth_profile.h"
#include "core/setup/reject.h"

namespace pdeinv::setup {

void check_profile(const Array& array, const std::string& path) {
  const std::vector<double>& depths = array.depths;
  if (!std::ranges::all_of(depths, [](double depth) { return std::isfinite(depth); }) ||
      !std::ranges::is_sorted(depths))
    reject(path + ".depths", "must be finite, and go downwards");
  check_real(array, path);
  if (array.value) reject(path, "has depths and a single value; give `values`, one for each depth");
  check_shape(array, path, {std::ssize(depths)}, "that of its depths",
              {.unit = true, .depths = true});
}

Array on_grid(const Array& array, const std::string& path, const Grid& grid, const Vector& ground) {
  const std::span<const double> values = read_numbers(array, path);
  const Index columns = grid.size() / grid.shape[0];
  std::vector<double> cells(grid.size());
  for (Index cell = 0; cell < grid.size(); ++cell) {
    const Index row = cell / columns;
    const double top = ground.size() > 0 ? ground[cell % columns] - grid.origin[0] : 0;
    cells[cell] = at_depth(array.depths, values, static_cast<double>(row) * grid.spacing[0] - top);
  }
  return Array::of(std::move(cells), grid.shape, array.unit);
}

}  // namespace pdeinv::setup
