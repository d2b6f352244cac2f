#include "client/job/physics_traits.h"

namespace pdeinv::client {
namespace {

PhysicsTraits resistivity_traits(const v1::Resistivity& keys) {
  PhysicsTraits traits{
      .data = PhysicsTraits::Data::kReadings, .hangs_from_ground = true, .spans_decades = true};
  if (keys.has_water_z()) traits.water_z = keys.water_z();
  if (keys.has_water_resistivity()) traits.water_resistivity = keys.water_resistivity();
  return traits;
}

}  // namespace

PhysicsTraits traits_of(const v1::JobSpec& spec) {
  using Data = PhysicsTraits::Data;
  const v1::Physics& physics = spec.physics();
  switch (physics.kind_case()) {
    case v1::Physics::kHelmholtz:
      return {
          .has_iterative_solves = physics.helmholtz().solver() == v1::Helmholtz::SOLVER_ITERATIVE,
          .takes_damping = true,
          .has_own_mesh = spec.survey().has_topography()};
    case v1::Physics::kElastic:
      return {.takes_damping = true,
              .has_own_mesh = true,
              .has_components = true,
              .sole_component = physics.elastic().source() == v1::Elastic::SOURCE_FORCE_Y
                                    ? v1::COMPONENT_Y
                                    : v1::COMPONENT_UNSPECIFIED};
    case v1::Physics::kAcoustic: return {.data = Data::kTraces};
    case v1::Physics::kResistivity: return resistivity_traits(physics.resistivity());
    case v1::Physics::kOperator: return {.is_given_by_matrices = true};
    case v1::Physics::kOde: return {.data = Data::kTraces, .is_given_by_matrices = true};
    default: return {};
  }
}

v1::Resistivity& resistivity_keys(v1::JobSpec& spec) {
  return *spec.mutable_physics()->mutable_resistivity();
}

}  // namespace pdeinv::client
