#pragma once

#include <variant>

#include "core/setup/acoustic/keys.h"
#include "core/setup/affine/keys.h"
#include "core/setup/diffusion/keys.h"
#include "core/setup/elastic/keys.h"
#include "core/setup/helmholtz/keys.h"
#include "core/setup/resistivity/keys.h"

namespace pdeinv::setup {

// Every PDE that a job can name. Each has the kName of its message in job.proto, and a
// make_setting() that is called once the job's keys are known.
using PhysicsKeys = std::variant<std::monostate, HelmholtzKeys, AcousticKeys, ResistivityKeys,
                                 DiffusionKeys, OperatorKeys, OdeKeys, ElasticKeys>;

}  // namespace pdeinv::setup
