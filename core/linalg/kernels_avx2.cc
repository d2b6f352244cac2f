#include "core/linalg/kernel_templates.h"

namespace pdeinv::kernels {

// 3 rows × 2 vectors × 2 sums take 12 of the 16 registers.
KernelSet avx2_kernels() { return {"avx2", multiply<4, 3>}; }

}  // namespace pdeinv::kernels
