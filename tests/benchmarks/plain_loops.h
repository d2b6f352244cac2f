#pragma once

#include "core/physics/acoustic/stencil_kernels.h"

// What the stencil kernels are measured against, with every instruction of this machine.
namespace pdeinv::benchmarks {

// The same step as three nested loops, left to the compiler.
void plain_step(const kernels::WaveStep& step);

// older ← u·c − older: the step's memory traffic without its arithmetic.
void stream(std::ptrdiff_t count, const double* u, const double* c, double* older);

}  // namespace pdeinv::benchmarks
