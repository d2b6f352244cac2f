#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace pdeinv {

// About that share of so many rows, and at least one unless it is zero. They are the middles of
// equal runs, and so avoid the ends.
inline std::vector<std::int64_t> spread_rows(std::int64_t rows, double share) {
  if (!(share > 0 && share < 1) || rows < 1) return {};
  std::vector<std::int64_t> chosen(
      std::max<std::int64_t>(1, std::llround(share * static_cast<double>(rows))));
  for (std::int64_t i = 0; i < std::ssize(chosen); ++i)
    chosen[i] = (2 * i + 1) * rows / (2 * std::ssize(chosen));
  return chosen;
}

}  // namespace pdeinv
