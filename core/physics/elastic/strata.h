#pragma once

#include <memory>

#include "core/physics/elements/stratum.h"

namespace pdeinv {

// An elastic model as rock under the ground, perhaps with water in between. Water is where vs = 0.
class ElasticStrata {
 public:
  // `ground` has a z for each column. Each column must end in rock, with no water under any.
  ElasticStrata(const Grid& grid, const Vector& ground, const Vector& vs);

  const std::shared_ptr<const Stratum>& rock() const { return rock_; }
  // Null on land. Over dry ground it goes on as a film too thin to matter.
  const std::shared_ptr<const Stratum>& water() const { return water_; }
  const Stratum::Mask& is_rock() const { return is_rock_; }
  const Stratum::Mask& is_water() const { return is_water_; }

  // The sea bed lies halfway between a node of water and one of rock, and so is known only to half
  // a cell. Within that, what senses pressure is in the water, and what senses motion on the rock.
  bool has_in_water(double z, double x, bool senses_pressure) const;

 private:
  Stratum::Mask is_rock_;
  Stratum::Mask is_water_;
  std::shared_ptr<const Stratum> rock_;
  std::shared_ptr<const Stratum> water_;
};

}  // namespace pdeinv
