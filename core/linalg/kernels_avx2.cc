#include "core/linalg/kernel_templates.h"

namespace pdeinv::kernels {

KernelSet avx2_kernels() { return make_kernels("avx2"); }

}  // namespace pdeinv::kernels
