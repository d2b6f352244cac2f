#include "core/physics/acoustic/stencil_kernels.h"

#include "core/linalg/kernels.h"
#include "core/physics/acoustic/stencil_templates.h"

namespace pdeinv::kernels {

// Each is compiled with its own -m flags, like the dense kernels of the same name.
StencilSet avx2_stencils();
StencilSet avx512_stencils();

std::vector<StencilSet> supported_stencils() {
  std::vector<StencilSet> sets{make_stencils("baseline")};
#ifdef __x86_64__
  if (widest_instruction_set() >= InstructionSet::kAvx2) sets.push_back(avx2_stencils());
  if (widest_instruction_set() >= InstructionSet::kAvx512) sets.push_back(avx512_stencils());
#endif
  return sets;
}

const StencilSet& fastest_stencils() {
  static const StencilSet set = supported_stencils().back();
  return set;
}

}  // namespace pdeinv::kernels
