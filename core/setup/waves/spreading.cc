#include "core/setup/waves/spreading.h"

#include <cmath>
#include <numbers>

namespace pdeinv::setup {
namespace {

// Both fields are singular at a source. Within this many radians of it, their ratio stays as it is.
constexpr double kNearestRadians = 0.1;

// √(2/πx)·exp(i(x − π/4)) over H₀(x).
Complex far_over_exact(double x) {
  return std::polar(std::sqrt(2 / (std::numbers::pi * x)), x - std::numbers::pi / 4) /
         Complex(j0(x), y0(x));
}

// The standard deviation of ln(offset) within a shot that a power needs, and its standard error.
constexpr double kLeastLogOffsetSpread = 0.2;
constexpr double kMostPowerError = 0.06;

// Less each column's mean over the entries that are used, and zero for the others.
Eigen::ArrayXXd centred_logs(const Eigen::ArrayXXd& values, const Eigen::ArrayXX<bool>& is_used) {
  const Eigen::ArrayXXd logs = is_used.select(values.log(), 0);
  const Eigen::ArrayXXd counts = is_used.cast<double>().colwise().sum().max(1);
  return is_used.select(logs.rowwise() - (logs.colwise().sum() / counts).row(0), 0);
}

}  // namespace

Data point_over_line(const Eigen::MatrixXd& offsets, Frequency frequency, double speed,
                     bool is_scalar) {
  const Complex k = frequency.omega() / speed;
  return offsets.unaryExpr([&](double offset) {
    const double r = std::max(offset, kNearestRadians / std::abs(k));
    const Complex far = std::sqrt(k / Complex(0, 2 * std::numbers::pi * r));
    return is_scalar ? far * far_over_exact(std::abs(k) * r) : far;
  });
}

std::optional<double> power_of_offset(const Eigen::ArrayXXd& sizes,
                                      const Eigen::ArrayXXd& offsets) {
  const Eigen::ArrayXX<bool> is_used = sizes > 0 && sizes.isFinite() && offsets > 0;
  const Eigen::ArrayXXd x = centred_logs(offsets, is_used);
  const Eigen::ArrayXXd y = centred_logs(sizes, is_used);
  const auto count = static_cast<double>(is_used.count());
  const double freedom = count - static_cast<double>(is_used.colwise().any().count()) - 1;
  const double spread = x.square().sum();
  if (freedom < 8 || spread <= kLeastLogOffsetSpread * kLeastLogOffsetSpread * count)
    return std::nullopt;
  const double power = (x * y).sum() / spread;
  const double error = std::sqrt((y - power * x).square().sum() / freedom / spread);
  return error <= kMostPowerError ? std::optional(power) : std::nullopt;
}

}  // namespace pdeinv::setup
