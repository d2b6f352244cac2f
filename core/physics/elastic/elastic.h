#pragma once

#include <memory>
#include <vector>

#include "core/physics/elastic/medium.h"
#include "core/physics/elastic/survey.h"
#include "core/physics/frequency.h"
#include "core/physics/physics.h"

namespace pdeinv {

// Elastic waves in 2D at one frequency, with time dependence exp(−iωt), as a function of the vector
// of the medium's parameters. In rock and in water,
//
//     ∇·(λ(∇·u)I + μ(∇u + ∇uᵀ)) + ρω²u = −f    and    ∇·(∇p/ρ) + ω²p/ρvp² = 0.
//
// On the sea bed the traction is −pn, and only the normal displacement is continuous. The unknowns
// are the rock's displacements, the water's pressures and any gauges, all scaled by their energy.
//
// `meshes` are from the mesh designer of this medium, or of one with the same strata. Forces must
// lie in rock, and for SH waves all receivers too.
std::shared_ptr<const Physics> make_elastic(std::shared_ptr<const ElasticMedium> medium,
                                            const ElasticSurvey& survey,
                                            const std::vector<StratumMesh>& meshes,
                                            bool free_surface, Frequency frequency);

}  // namespace pdeinv
