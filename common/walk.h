#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <numeric>
#include <vector>

namespace pdeinv {

// The order of a walk through so many points, from `first` and always on to the nearest that is
// left. `distance` takes two indices. It takes quadratic time, so a long list keeps its own order.
template <typename Distance>
std::vector<std::ptrdiff_t> nearest_neighbour_walk(std::ptrdiff_t count, std::ptrdiff_t first,
                                                   const Distance& distance) {
  constexpr std::ptrdiff_t kMostPoints = 20'000;
  std::vector<std::ptrdiff_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  if (count == 0 || count > kMostPoints) return order;
  std::swap(order[0], order[first]);
  for (auto last = order.begin(); std::next(last) != order.end(); ++last) {
    const auto from_last = [&](std::ptrdiff_t i) { return distance(i, *last); };
    std::iter_swap(std::next(last),
                   std::ranges::min_element(std::next(last), order.end(), {}, from_last));
  }
  return order;
}

}  // namespace pdeinv
