#include "common/orientation.h"

#include <vector>

namespace pdeinv {

std::optional<std::string> doubt_orientation(std::span<const double> values,
                                             std::span<const std::int64_t> shape) {
  if (shape.size() != 2 || shape[0] != shape[1] || std::ssize(values) != shape[0] * shape[1])
    return std::nullopt;
  const auto side = static_cast<std::size_t>(shape[0]);
  const auto count = static_cast<double>(side);
  // Measured from the first value, so that a uniform model has exactly no variance.
  double mean = 0;
  for (const double value : values) mean += (value - values[0]) / count / count;
  std::vector<double> row_means(side);
  std::vector<double> column_means(side);
  double variance = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double deviation = values[i] - values[0] - mean;
    row_means[i / side] += deviation / count;
    column_means[i % side] += deviation / count;
    variance += deviation * deviation / count / count;
  }
  double with_depth = 0;
  double sideways = 0;
  for (std::size_t i = 0; i < side; ++i) {
    with_depth += row_means[i] * row_means[i] / count;
    sideways += column_means[i] * column_means[i] / count;
  }
  if (!(sideways > variance / 2 && sideways > 4 * with_depth)) return std::nullopt;
  return "it is square, and changes far more along x than with depth; if its axes are swapped, "
         "transpose it or set read.fastest";
}

}  // namespace pdeinv
