#include "core/setup/waves/derived_grid.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace pdeinv::setup {
namespace {

constexpr double kCellsInWavelength = 6;  // The shortest one.
constexpr double kLeastCellsOnLongerSide = 60;
constexpr double kLeastMarginCells = 4;

// Diving waves reach about this share of their offset down, and surface waves half their length.
constexpr double kDivingShare = 0.25;

// The next round number at or below a positive one.
double round_down(double length) {
  const double decade = std::pow(10, std::floor(std::log10(length)) - 2);
  for (const double step : {800, 600, 500, 400, 300, 250, 200, 150, 125}) {
    if (step * decade <= length) return decade < 1 ? step / std::round(1 / decade) : step * decade;
  }
  return decade < 1 ? 100 / std::round(1 / decade) : 100 * decade;
}

}  // namespace

GridKeys derive_grid(GridKeys keys, const SurveySample& sample, const PhaseSpeeds& speeds,
                     std::optional<double> top) {
  const Eigen::ArrayXd low =
      sample.sources.colwise().minCoeff().cwiseMin(sample.receivers.colwise().minCoeff());
  const Eigen::ArrayXd high =
      sample.sources.colwise().maxCoeff().cwiseMax(sample.receivers.colwise().maxCoeff());
  const double length = (high - low).maxCoeff();
  if (keys.spacing.empty()) {
    keys.spacing.assign(low.size(),
                        round_down(std::min(speeds.shortest_wavelength / kCellsInWavelength,
                                            length / kLeastCellsOnLongerSide)));
  }
  const double reach = sample.offsets.maxCoeff();
  const bool is_from_above = high[0] - low[0] < length / 4;
  const double depth =
      is_from_above ? std::max(kDivingShare * reach, std::min(speeds.longest_wavelength, reach) / 2)
                    : 0;
  const bool has_origin = !keys.origin.empty();
  const bool has_shape = !keys.shape.empty();
  for (Index axis = 0; axis < low.size(); ++axis) {
    const double cell = keys.spacing[axis];
    const double margin =
        std::max(std::min(speeds.typical_wavelength / 2, length / 8), kLeastMarginCells * cell);
    if (!has_origin)
      keys.origin.push_back(axis == 0 && top ? *top
                                             : cell * std::floor((low[axis] - margin) / cell));
    const double end = high[axis] + std::max(margin, axis == 0 ? depth : 0);
    if (!has_shape)
      keys.shape.push_back(
          std::llround(std::clamp(std::ceil((end - keys.origin[axis]) / cell) + 1, 0.0, 1e12)));
  }
  return keys;
}

}  // namespace pdeinv::setup
