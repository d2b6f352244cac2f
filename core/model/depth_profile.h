#pragma once

#include <algorithm>
#include <cmath>
#include <span>

namespace pdeinv {

// Straight between the values at rising depths, and constant beyond them. At a depth that is given
// twice, it takes the second value.
inline double at_depth(std::span<const double> depths, std::span<const double> values,
                       double depth) {
  const auto next =
      static_cast<std::size_t>(std::ranges::upper_bound(depths, depth) - depths.begin());
  if (next == 0 || next == depths.size()) return next == 0 ? values.front() : values.back();
  return std::lerp(values[next - 1], values[next],
                   (depth - depths[next - 1]) / (depths[next] - depths[next - 1]));
}

}  // namespace pdeinv
