#include "core/setup/resistivity/error_model.h"

#include <Eigen/QR>

#include <algorithm>
#include <span>

#include "common/median.h"
#include "core/types.h"

namespace pdeinv::setup {
namespace {

// No key records these, so stored jobs depend on them.
constexpr Index kLeastPairsInBin = 10;
constexpr Index kMostBins = 20;
constexpr double kResolvedDifference = 1e-4;  // Instruments round their readings.

}  // namespace

std::optional<ErrorModel> fit_error_model(std::vector<Mismatch> mismatches) {
  const Index count = std::ssize(mismatches);
  const Index bins = std::min(count / kLeastPairsInBin, kMostBins);
  if (bins < 2) return std::nullopt;
  std::ranges::stable_sort(mismatches, {}, &Mismatch::resistance);
  // Each bin asks that the model over its own deviation be one.
  Eigen::MatrixX2d terms(bins, 2);
  for (Index bin = 0; bin < bins; ++bin) {
    const auto own =
        std::span(mismatches).first((bin + 1) * count / bins).subspan(bin * count / bins);
    std::vector<double> differences(own.size());
    std::ranges::transform(own, differences.begin(), &Mismatch::size);
    const double deviation = std::max(gaussian_deviation(differences), kResolvedDifference);
    terms.row(bin) << 1 / (own[own.size() / 2].resistance * deviation), 1 / deviation;
  }
  const Eigen::Vector2d both = terms.colPivHouseholderQr().solve(Vector::Ones(bins));
  if (both.minCoeff() >= 0) return ErrorModel{both[0], both[1]};
  const auto alone = [&](int term) {
    return terms.col(term).sum() / terms.col(term).squaredNorm();
  };
  return both[0] < 0 ? ErrorModel{.share = alone(1)} : ErrorModel{.ohms = alone(0)};
}

}  // namespace pdeinv::setup
