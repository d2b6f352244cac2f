#include "core/physics/acoustic/stencil_templates.h"

namespace pdeinv::kernels {

StencilSet avx512_stencils() { return make_stencils("avx512"); }

}  // namespace pdeinv::kernels
