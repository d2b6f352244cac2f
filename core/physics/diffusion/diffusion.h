#pragma once

#include <memory>

#include "core/model/grid.h"
#include "core/physics/physics.h"

namespace pdeinv {

// iωu − (mu′)′ = q on a line with insulated ends, with m > 0 on the cells between the nodes:
//
//     A = iω·diag(w) + Dᵀ·diag(m)·D,    w = (½, 1, ..., 1, ½).
//
// P interpolates linearly, and q is its transpose over the spacing.
std::shared_ptr<const Physics> make_diffusion(const Grid& grid, const Positions& sources,
                                              const Positions& receivers, double hertz);

}  // namespace pdeinv
