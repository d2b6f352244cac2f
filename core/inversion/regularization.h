#pragma once

#include <memory>

#include "core/optimize/objective.h"

namespace pdeinv {

// (α/2)‖Dm‖². `differences` is D, and must outlive the result.
std::unique_ptr<Objective> make_smoothness(const RealSparseMatrix& differences, double alpha);

}  // namespace pdeinv
