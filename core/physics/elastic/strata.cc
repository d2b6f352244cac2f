#include "core/physics/elastic/strata.h"

namespace pdeinv {
namespace {

constexpr double kFilmCells = 0.01;  // The thickness of the film over dry ground.

}  // namespace

ElasticStrata::ElasticStrata(const Grid& grid, const Vector& ground, const Vector& vs)
    : is_rock_(cells_under(grid, ground) && vs.array() > 0),
      is_water_(cells_under(grid, ground) && vs.array() == 0) {
  Vector bed = ground;
  for (Index cell = 0; cell < grid.size(); ++cell) {
    const Index row = cell / grid.shape[1];
    if (is_water_[cell])
      bed[cell % grid.shape[1]] =
          grid.origin[0] + (static_cast<double>(row) + 0.5) * grid.spacing[0];
  }
  rock_ = std::make_shared<Stratum>(Stratum::under(grid, bed, is_rock_));
  if (!is_water_.any()) return;
  water_ = std::make_shared<Stratum>(
      grid, ground.array().min(bed.array() - kFilmCells * grid.spacing[0]), bed, is_water_);
}

bool ElasticStrata::has_in_water(double z, double x, bool senses_pressure) const {
  if (!water_) return false;
  const double cell = water_->grid().spacing[0];
  const double bed = water_->at(water_->bottom(), x);
  if (bed - water_->at(water_->top(), x) < 2 * kFilmCells * cell) return false;
  return z - bed < (senses_pressure ? 0.5 : -0.5) * cell * (1 + 1e-6);
}

}  // namespace pdeinv
