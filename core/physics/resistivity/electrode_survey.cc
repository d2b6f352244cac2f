#include "core/physics/resistivity/electrode_survey.h"

#include <Eigen/QR>

#include <numbers>
#include <set>

namespace pdeinv {

double ElectrodeSurvey::over_pairs(Index reading, const std::function<double(int, int)>& f) const {
  double sum = 0;
  for (int pair = 0; pair < 4; ++pair) {
    const int current = readings(reading, pair / 2);
    const int potential = readings(reading, 2 + pair % 2);
    if (std::min(current, potential) == kRemote) continue;
    sum += (pair / 2 == pair % 2 ? 1 : -1) * f(current, potential);
  }
  return sum;
}

std::vector<Index> ElectrodeSurvey::used(int first, int count) const {
  std::set<Index> found;
  for (const int electrode : readings.middleCols(first, count).reshaped()) found.insert(electrode);
  found.erase(kRemote);
  return {found.begin(), found.end()};
}

// The source, and its image in the surface.
double ElectrodeSurvey::half_space_resistance(int current, int potential) const {
  const double across =
      (electrodes.row(current) - electrodes.row(potential)).tail(electrodes.cols() - 1).norm();
  const double down = electrodes(potential, 0) + surface_z[potential] - surface_z[current];
  return (1 / std::hypot(across, down - electrodes(current, 0)) +
          1 / std::hypot(across, down + electrodes(current, 0))) /
         (4 * std::numbers::pi);
}

double ElectrodeSurvey::half_space_resistance(Index reading) const {
  return over_pairs(reading, [&](int a, int b) { return half_space_resistance(a, b); });
}

// Evenly spaced in ln k, and weighted so that Σ wK₀(kr) fits 1/r, and its slope that of 1/r, from
// the closest pair of electrodes to beyond the furthest.
Wavenumbers choose_wavenumbers(const ElectrodeSurvey& survey) {
  if (survey.electrodes.cols() == 3) return {};
  double nearest = INFINITY;
  double furthest = 0;
  for (Index i = 0; i < survey.readings.rows(); ++i) {
    survey.over_pairs(i, [&](int a, int b) {
      const Eigen::RowVector2d sum = survey.electrodes.row(a) + survey.electrodes.row(b);
      const Eigen::RowVector2d difference = survey.electrodes.row(a) - survey.electrodes.row(b);
      nearest = std::min(nearest, difference.norm());
      furthest = std::max(furthest, std::hypot(sum[0], difference[1]));
      return 0;
    });
  }
  furthest *= 3;  // Layers act like images of the source, further away.
  const double low = std::log(0.4 / furthest);
  const double high = std::log(3 / nearest);
  Wavenumbers result{
      Vector::LinSpaced(static_cast<Index>(std::ceil(high - low)) + 1, low, high).array().exp()};
  const Vector r =
      Vector::LinSpaced(8 * result.k.size(), std::log(nearest), std::log(furthest)).array().exp();
  Eigen::MatrixXd fit(2 * r.size(), result.k.size());
  for (Index j = 0; j < fit.cols(); ++j) {
    for (Index i = 0; i < r.size(); ++i) {
      const double kr = std::min(result.k[j] * r[i], 100.0);
      fit(2 * i, j) = r[i] * std::cyl_bessel_k(0, kr);
      fit(2 * i + 1, j) = r[i] * kr * std::cyl_bessel_k(1, kr);
    }
  }
  result.weights = fit.householderQr().solve(Vector::Ones(fit.rows()));
  return result;
}

}  // namespace pdeinv
