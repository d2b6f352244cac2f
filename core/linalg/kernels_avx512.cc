#include "core/linalg/kernel_templates.h"

namespace pdeinv::kernels {

// Sums take 24 of the 32 registers.
KernelSet avx512_kernels() { return make_kernels<8, 24>("avx512"); }

}  // namespace pdeinv::kernels
