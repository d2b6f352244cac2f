#pragma once

#include <memory>

#include "core/physics/physics.h"

namespace pdeinv {

// The equation r(m)∘(Au − q) = 0 with the row weights r of `pde`; or that itself, if it has none.
// It has the same solutions, and only its residuals differ.
//
// The sources of a Physics cannot depend on the model. So each one's strength is a further unknown,
// which a stiff row of its own sets, and r∘q is its column of the matrix.
std::shared_ptr<const Physics> with_weighted_rows(std::shared_ptr<const Physics> pde);

}  // namespace pdeinv
