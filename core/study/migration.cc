#include "core/study/migration.h"

#include <cmath>

#include "core/study/sketch.h"

namespace pdeinv {

bool migrate(const LinearizedMisfit& misfit, const Vector& scales, int iterations,
             const std::function<void(const MigrationStep&)>& listener) {
  constexpr double kVanished = 1e-12;  // Of the first gradient.
  const Jacobian& j = *misfit.jacobian;
  Vector image = Vector::Zero(scales.size());
  Vector r = misfit.residual;
  Vector direction = Vector::Zero(scales.size());
  double first_norm = 0;
  double earlier_norm = INFINITY;
  for (int iteration = 0;; ++iteration) {
    const Vector descent = scales.cwiseProduct(j.adjoint(r));
    const double norm = descent.norm();
    if (!std::isfinite(norm)) throw NumericalError("the image overflows; check the data's scale");
    if (iteration == 0) first_norm = norm;
    listener({iteration, image, r.norm(), norm});
    if (norm <= kVanished * first_norm) return true;
    if (iteration == iterations) return false;
    direction = descent + std::pow(norm / earlier_norm, 2) * direction;
    earlier_norm = norm;
    const Vector change = scales.cwiseProduct(direction);
    const Vector scattered = j.forward(change);
    const double step = std::pow(norm / scattered.norm(), 2);
    image += step * change;
    r -= step * scattered;
  }
}

Vector estimate_illumination(const LinearizedMisfit& misfit) {
  constexpr Index kRows = 96;
  return Sketch(misfit, 0).random_rows(kRows).rowwise().squaredNorm();
}

}  // namespace pdeinv
