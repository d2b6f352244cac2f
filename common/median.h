#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace pdeinv {

// The value that this share of the others lie below; NaN if there are none.
inline double quantile(std::vector<double> values, double share) {
  if (values.empty()) return NAN;
  const auto rank = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, rank);
  return *rank;
}

// Of an even count, it is halfway between the two in the middle.
inline double median(const std::vector<double>& values) {
  constexpr double kNudge = 1e-9;
  return std::midpoint(quantile(values, 0.5 - kNudge), quantile(values, 0.5 + kNudge));
}

// The standard deviation of a Gaussian whose sizes have the median of these.
inline double gaussian_deviation(const std::vector<double>& sizes) {
  constexpr double kMedianSize = 0.6745;
  return median(sizes) / kMedianSize;
}

}  // namespace pdeinv
