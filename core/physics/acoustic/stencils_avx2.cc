#include "core/physics/acoustic/stencil_templates.h"

namespace pdeinv::kernels {

StencilSet avx2_stencils() { return make_stencils("avx2"); }

}  // namespace pdeinv::kernels
