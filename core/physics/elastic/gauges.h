#pragma once

#include <memory>

#include "core/model/maps.h"
#include "core/physics/physics.h"

namespace pdeinv {

// P must not depend on the model, but a pressure in rock is a strain times a modulus. So each such
// gauge is one more unknown p, with the equation  p + k(x)·Bu = 0.
//
// The last rows of the matrix of `medium` are those of the identity, one for each row of B, and
// `moduli` is k. The result is block triangular, so only the symmetric matrix is factorized.
std::shared_ptr<const Physics> with_gauges(std::shared_ptr<const Physics> medium,
                                           const SparseMatrix& strains, ModelMap moduli);

}  // namespace pdeinv
