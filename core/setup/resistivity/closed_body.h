#pragma once

#include "core/setup/resistivity/electrodes.h"
#include "core/setup/resistivity/readings.h"

namespace pdeinv::setup {

enum class Enclosure {
  kNone,  // The electrodes form no ring.
  kRing,  // They do, and may stand on open ground.
  kBody,  // It is upright or small, or a disc explains the readings better than a half-space.
};

// Whether the electrodes look as if they were on the wall of a tank, a core or a trunk.
Enclosure find_enclosure(const ElectrodeSite& site, const Readings& readings, bool has_data);

}  // namespace pdeinv::setup
