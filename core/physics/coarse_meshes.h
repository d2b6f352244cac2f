#pragma once

#include <memory>

#include "core/physics/frequency.h"
#include "core/physics/physics.h"

namespace pdeinv {

// A wave equation on meshes that are coarser than its model's grid. Models are the optimizer's
// vector, whatever the mesh.
class CoarseMeshes {
 public:
  virtual ~CoarseMeshes() = default;

  // In metres.
  virtual double shortest_wavelength(Frequency frequency, const Vector& m) const = 0;

  // The PDE with so many points in the shortest wavelength of m. It is null if that would save
  // little.
  virtual std::shared_ptr<const Physics> physics(Frequency frequency, const Vector& m,
                                                 double points_per_wavelength) const = 0;
};

}  // namespace pdeinv
