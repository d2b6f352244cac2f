#include "core/setup/resistivity/regions.h"

#include <algorithm>

#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

std::string region_path(std::size_t position) {
  return fmt::format("physics.resistivity.regions[{}]", position);
}

bool is_polygon(const RegionKeys& region) { return region.depth.size() > 2 || region.x.size() > 2; }

bool is_within(const std::vector<double>& limits, double at) {
  return limits.empty() || (at >= limits[0] && at <= limits[1]);
}

// A ray from inside crosses an odd number of edges.
bool polygon_holds(const RegionKeys& region, double depth, double x) {
  bool is_inside = false;
  for (std::size_t i = 0, j = region.x.size() - 1; i < region.x.size(); j = i++) {
    if ((region.depth[i] > depth) == (region.depth[j] > depth)) continue;
    const double share = (depth - region.depth[i]) / (region.depth[j] - region.depth[i]);
    if (x < std::lerp(region.x[i], region.x[j], share)) is_inside = !is_inside;
  }
  return is_inside;
}

bool holds(const RegionKeys& region, const Vector& place) {
  if (place.size() == 3 && !is_within(region.y, place[2])) return false;
  return is_polygon(region) ? polygon_holds(region, place[0], place[1])
                            : is_within(region.depth, place[0]) && is_within(region.x, place[1]);
}

void check_region(const RegionKeys& region, const std::string& path, int axes) {
  const auto check_limits = [&](const char* key, const std::vector<double>& limits) {
    if (!limits.empty() && !(limits.size() == 2 && limits[0] < limits[1]))
      reject(path + "." + key, "give [from, to] in metres, with the smaller first");
  };
  if (!(region.resistivity > 1e-21 && region.resistivity < 1e21))
    reject(path + ".resistivity", "give a positive number of ohm*m");
  if (axes == 2 && !region.y.empty()) reject(path + ".y", "a profile has no y; remove it");
  check_limits("y", region.y);
  if (!is_polygon(region)) {
    check_limits("depth", region.depth);
    check_limits("x", region.x);
    if (region.depth.empty() && region.x.empty() && region.y.empty())
      reject(path, "has no extent; give depth, x or both");
    return;
  }
  constexpr std::size_t kMostCorners = 1000;
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (region.depth.size() != region.x.size() || region.x.size() > kMostCorners ||
      !std::ranges::all_of(region.depth, is_finite) || !std::ranges::all_of(region.x, is_finite))
    reject(path, "give a polygon one depth and one x for each of its corners, up to {}",
           kMostCorners);
}

}  // namespace

void check_regions(const std::vector<RegionKeys>& regions, int axes) {
  constexpr std::size_t kMostRegions = 100;
  if (regions.size() > kMostRegions)
    reject("physics.resistivity.regions", "has {} entries, and the limit is {}", regions.size(),
           kMostRegions);
  for (std::size_t i = 0; i < regions.size(); ++i) check_region(regions[i], region_path(i), axes);
}

Eigen::VectorXi label_regions(const std::vector<RegionKeys>& regions, const Grid& grid) {
  const Coordinates cells = node_coordinates(grid);
  Eigen::VectorXi labels = Eigen::VectorXi::Constant(cells.rows(), -1);
  Vector place(grid.axes());
  for (int label = 0; label < std::ssize(regions); ++label) {
    for (Index cell = 0; cell < cells.rows(); ++cell) {
      for (int axis = 0; axis < grid.axes(); ++axis)
        place[axis] = grid.origin[axis] + grid.spacing[axis] * cells(cell, axis);
      if (holds(regions[label], place)) labels[cell] = label;
    }
    if ((labels.array() == label).any()) continue;
    reject(region_path(label),
           "holds the centre of no cell; those are {:g} m apart from {:g} to {:g} m below the "
           "ground, and "
           "{:g} m apart from x = {:g} to {:g} m",
           grid.spacing[0], grid.origin[0], grid.end(0), grid.spacing[1], grid.origin[1],
           grid.end(1));
  }
  return labels;
}

}  // namespace pdeinv::setup
