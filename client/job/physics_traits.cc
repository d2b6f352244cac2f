#include "client/job/physics_traits.h"

namespace pdeinv::client {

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
    case v1::Physics::kResistivity:
      return {.data = Data::kReadings, .hangs_from_ground = true, .spans_decades = true};
    case v1::Physics::kOperator: return {.is_given_by_matrices = true};
    case v1::Physics::kOde: return {.data = Data::kTraces, .is_given_by_matrices = true};
    default: return {};
  }
}

v1::Resistivity& resistivity_keys(v1::JobSpec& spec) {
  return *spec.mutable_physics()->mutable_resistivity();
}

}  // namespace pdeinv::client
