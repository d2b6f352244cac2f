#pragma once

#include <vector>

#include "core/model/grid.h"

namespace pdeinv {

// Each has unit strength per metre along y: a force of 1 N, or an isotropic moment of 1 N·m.
// A force along y makes SH waves, and the others P-SV.
enum class ElasticSource { kExplosion, kForceZ, kForceX, kForceY };

// What a receiver records: the motion along an axis, or the pressure in Pa.
enum class Component { kZ, kX, kY, kPressure };

enum class Motion { kVelocity, kDisplacement, kAcceleration };

struct ElasticSurvey {
  bool is_sh() const { return source == ElasticSource::kForceY; }

  ElasticSource source = ElasticSource::kExplosion;
  Motion motion = Motion::kVelocity;
  Positions sources;
  Positions receivers;
  std::vector<Component> components;  // One for each receiver.
};

}  // namespace pdeinv
