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

Eigen::Vector2d fit_without_negatives(const Eigen::MatrixX2d& terms, const Vector& values) {
  Eigen::Vector2d factors = terms.colPivHouseholderQr().solve(values);
  if (factors.minCoeff() >= 0) return factors;
  const int kept = factors[0] < 0 ? 1 : 0;
  return Eigen::Vector2d::Unit(kept) * terms.col(kept).dot(values) / terms.col(kept).squaredNorm();
}

}  // namespace

std::optional<ErrorModel> fit_error_model(std::vector<Mismatch> mismatches) {
  const Index count = std::ssize(mismatches);
  const Index bins = std::min(count / kLeastPairsInBin, kMostBins);
  if (bins < 2) return std::nullopt;
  std::ranges::stable_sort(mismatches, {}, &Mismatch::resistance);
  Eigen::MatrixX2d terms = Eigen::MatrixX2d::Ones(bins, 2);
  Vector deviations(bins);
  for (Index bin = 0; bin < bins; ++bin) {
    const auto own =
        std::span(mismatches).first((bin + 1) * count / bins).subspan(bin * count / bins);
    std::vector<double> sizes(own.size());
    std::ranges::transform(own, sizes.begin(), &Mismatch::size);
    deviations[bin] = std::max(gaussian_deviation(sizes), kResolvedDifference);
    terms(bin, 0) = 1 / own[own.size() / 2].resistance;
  }
  // A deviation is known to a share of its size. Weights from its own value would favour low ones.
  Vector expected = deviations;
  Eigen::Vector2d factors;
  for (int pass = 0; pass < 3; ++pass) {
    factors = fit_without_negatives(expected.cwiseInverse().asDiagonal() * terms,
                                    deviations.cwiseQuotient(expected));
    expected = terms * factors;
  }
  return ErrorModel{factors[0], factors[1]};
}

}  // namespace pdeinv::setup
