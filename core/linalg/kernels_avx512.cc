#include "core/linalg/kernel_templates.h"

namespace pdeinv::kernels {

// 6 rows × 2 vectors × 2 sums take 24 of the 32 registers.
KernelSet avx512_kernels() { return {"avx512", multiply<8, 6>}; }

}  // namespace pdeinv::kernels
