#pragma once

#include <memory>

#include "core/formulation/context.h"
#include "core/model/parameters.h"

namespace pdeinv {

// Whether so many of the model's cells are fixed that static condensation may save time.
bool is_mostly_fixed(const ParameterSpace& space);

// The PDE on those unknowns V whose rows change with the cells that the space does not fix. The
// others, S, are eliminated once, in the space's initial model:
//
//     Ã = A_VV − A_VS·A_SS⁻¹·A_SV,    q̃ = q_V − A_VS·A_SS⁻¹·q_S,    P̃ = P_V − P_S·A_SS⁻¹·A_SV.
//
// Each source gets one more unknown, which carries what goes from it to the receivers without
// meeting V. So P̃Ã⁻¹q̃ = PA⁻¹q in every model that has the same fixed cells, and so are the
// derivatives in the free ones. A penalty on Ãu − q̃ lets the equation fail only in V.
//
// Ã is dense along the edge of V. So this is null unless V is a small part with a short edge; also
// if A is not symmetric, or is not factorized. `precision` is that of the elimination.
std::shared_ptr<const Physics> condense(const std::shared_ptr<const Physics>& physics,
                                        const ParameterSpace& space, Precision precision,
                                        Context& context);

}  // namespace pdeinv
