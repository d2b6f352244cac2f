#include "core/linalg/kernel_templates.h"

namespace pdeinv::kernels {

// Sums take 12 of the 16 registers.
KernelSet avx2_kernels() { return make_kernels<4, 12>("avx2"); }

}  // namespace pdeinv::kernels
