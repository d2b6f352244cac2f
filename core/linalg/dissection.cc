#include "core/linalg/dissection.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <span>

namespace pdeinv {
namespace {

// The unknowns projected on one direction. A cut at c puts an unknown on the far side if
// height > c, on the near side if reach ≤ c, and in the separator otherwise.
struct Projection {
  Eigen::VectorXi height;
  Eigen::VectorXi reach;  // The greatest height among an unknown and its neighbours.
};

Projection project(const SparseMatrix& pattern, const Eigen::VectorXi& height) {
  Projection projection{height, height};
  for (Index i = 0; i < pattern.rows(); ++i) {
    for (SparseMatrix::InnerIterator entry(pattern, i); entry; ++entry) {
      projection.reach[i] = std::max(projection.reach[i], height[entry.col()]);
    }
  }
  return projection;
}

struct Cut {
  const Projection* projection = nullptr;
  int height = 0;
  double cost = std::numeric_limits<double>::infinity();
};

// The cut with the least |separator| / (|near|·|far|), which weighs size against balance.
Cut best_cut(const Projection& projection, std::span<const int> unknowns) {
  int low = std::numeric_limits<int>::max();
  int high = std::numeric_limits<int>::min();
  for (const int i : unknowns) {
    low = std::min(low, projection.height[i]);
    high = std::max(high, projection.height[i]);
  }
  std::vector<std::array<int, 2>> at_height(high - low + 1);  // {heights, reaches}
  for (const int i : unknowns) {
    ++at_height[projection.height[i] - low][0];
    ++at_height[std::min(projection.reach[i], high) - low][1];
  }
  Cut best;
  const auto total = static_cast<double>(unknowns.size());
  double near = 0;
  double far = total;
  for (int c = low; c < high; ++c) {
    far -= at_height[c - low][0];
    near += at_height[c - low][1];
    if (near == 0) continue;
    const double cost = (total - near - far + 0.5) / (near * far);
    if (cost < best.cost) best = {&projection, c, cost};
  }
  return best;
}

int split(const std::vector<Projection>& projections, std::span<int> unknowns,
          std::vector<Separator>& tree) {
  Cut cut;
  if (unknowns.size() > kLeafSize) {
    for (const Projection& projection : projections) {
      const Cut candidate = best_cut(projection, unknowns);
      if (candidate.cost < cut.cost) cut = candidate;
    }
  }
  Separator separator;
  auto rest = unknowns.begin();
  if (cut.projection != nullptr) {
    const auto far = std::stable_partition(unknowns.begin(), unknowns.end(), [&](int i) {
      return cut.projection->reach[i] <= cut.height;
    });
    rest = std::stable_partition(far, unknowns.end(),
                                 [&](int i) { return cut.projection->height[i] > cut.height; });
    separator.children = {split(projections, {unknowns.begin(), far}, tree),
                          split(projections, {far, rest}, tree)};
  }
  separator.unknowns.assign(rest, unknowns.end());
  tree.push_back(std::move(separator));
  return static_cast<int>(tree.size()) - 1;
}

}  // namespace

std::vector<Separator> dissect(const SparseMatrix& pattern, const Coordinates& coordinates) {
  std::vector<Projection> projections;
  if (coordinates.cols() == 2) {
    projections.push_back(project(pattern, coordinates.col(0) + coordinates.col(1)));
    projections.push_back(project(pattern, coordinates.col(0) - coordinates.col(1)));
  }
  for (Index axis = 0; axis < coordinates.cols(); ++axis) {
    projections.push_back(project(pattern, coordinates.col(axis)));
  }
  std::vector<int> unknowns(pattern.rows());
  std::iota(unknowns.begin(), unknowns.end(), 0);
  std::vector<Separator> tree;
  split(projections, unknowns, tree);
  return tree;
}

}  // namespace pdeinv
