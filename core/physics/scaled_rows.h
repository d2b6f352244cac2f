#pragma once

#include <memory>

#include "core/physics/physics.h"

namespace pdeinv {

// A(c) = diag(r)·S(c), where r is the last block of the coefficients c, with a positive value for
// each unknown. It is S that is factorized, so A keeps the speed of a symmetric matrix.
std::shared_ptr<const Physics> scale_rows(std::shared_ptr<const Physics> s);

}  // namespace pdeinv
