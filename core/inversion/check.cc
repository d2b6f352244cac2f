#include "core/inversion/check.h"

#include <algorithm>
#include <cmath>

namespace pdeinv {
namespace {

constexpr double kMostMismatch = 1e-7;
constexpr double kLeastOrder = 1.8;

// Steps are 2^−halvings.
constexpr int kFirstHalving = 7;
constexpr int kLastHalving = 28;
// The order must hold over this many halvings in a row.
constexpr int kRun = 3;

// A remainder below this share of f's change confirms the derivative to about that accuracy.
constexpr double kConfirmedShare = 1e-3;

// These steps change only the last bits of a model, so their remainders are roundoff.
constexpr std::array kNoiseSteps{0x1p-44, -0x1p-45};
// A remainder must exceed the noise by this factor for its order to be right to a tenth.
constexpr double kNoiseMargin = 50;
constexpr double kLeastRelativeNoise = 1e-14;

struct TaylorStep {
  double remainder = 0;
  double change = 0;  // ‖f(t) − f(0)‖, or zero if it is not known.
};

double final_order(const std::function<TaylorStep(double)>& step_at, double noise) {
  std::vector<double> orders;
  TaylorStep previous = step_at(std::ldexp(1, -kFirstHalving));
  if (previous.remainder <= noise) return INFINITY;
  for (int halvings = kFirstHalving + 1; halvings <= kLastHalving; ++halvings) {
    const TaylorStep next = step_at(std::ldexp(1, -halvings));
    if (!std::isfinite(previous.remainder + next.remainder)) return -HUGE_VAL;
    if (next.remainder <= noise && !orders.empty()) break;
    orders.push_back(std::log2(previous.remainder / next.remainder));
    if (std::ssize(orders) > kRun) orders.erase(orders.begin());
    // A wrong derivative's remainder may pass through zero at one step, but not at two.
    const bool is_confirmed = previous.remainder <= kConfirmedShare * previous.change &&
                              next.remainder <= kConfirmedShare * next.change;
    if (is_confirmed && std::ssize(orders) == kRun && std::ranges::min(orders) >= kLeastOrder)
      break;
    previous = next;
  }
  return std::ranges::min(orders);
}

}  // namespace

double taylor_order(const std::function<double(double)>& remainder, double noise) {
  return final_order([&](double t) { return TaylorStep{std::abs(remainder(t))}; }, noise);
}

Check check_slope(std::string name, const std::function<Vector(double)>& f, const Vector& slope) {
  const Vector origin = f(0);
  const auto step_at = [&](double t) {
    const Vector change = f(t) - origin;
    return TaylorStep{(change - t * slope).norm(), change.norm()};
  };
  double noise = kLeastRelativeNoise * origin.norm();
  for (const double t : kNoiseSteps) noise = std::max(noise, kNoiseMargin * step_at(t).remainder);
  double order = final_order(step_at, noise);
  // Noise as large as the change itself hides the remainder, and proves nothing.
  if (order == INFINITY) {
    const TaylorStep first = step_at(std::ldexp(1, -kFirstHalving));
    if (first.remainder > kConfirmedShare * first.change) order = 0;
  }
  return {std::move(name), Check::Kind::kTaylor, order, kLeastOrder};
}

Check check_equal(std::string name, Complex a, Complex b) {
  const double mismatch = a == b ? 0 : std::abs(a - b) / std::max(std::abs(a), std::abs(b));
  return {std::move(name), Check::Kind::kDotProduct, mismatch, kMostMismatch};
}

Vector RandomVectors::real(Index size) {
  return Vector::NullaryExpr(size,
                             [&] { return 2 * std::generate_canonical<double, 53>(random_) - 1; });
}

Fields RandomVectors::complex(Index size) { return real(size) + Complex(0, 1) * real(size); }

Vector RandomVectors::direction(const Vector& m) {
  const double fallback = m.isZero(0) ? 1 : m.cwiseAbs().mean();
  return real(m.size()).cwiseProduct((m.array() == 0).select(fallback, m.cwiseAbs()));
}

}  // namespace pdeinv
