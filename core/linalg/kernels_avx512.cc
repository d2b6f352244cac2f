#include "core/linalg/kernel_templates.h"

namespace pdeinv::kernels {

KernelSet avx512_kernels() { return make_kernels("avx512"); }

}  // namespace pdeinv::kernels
