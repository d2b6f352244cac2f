#include "core/linalg/kernels.h"

#include "core/linalg/kernel_templates.h"

namespace pdeinv::kernels {

// Each is compiled with its own -m flags, so it may be called only after the check below.
KernelSet avx2_kernels();
KernelSet avx512_kernels();

InstructionSet widest_instruction_set() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("bmi2")) {
    const bool has_avx512 =
        __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw");
    return has_avx512 ? InstructionSet::kAvx512 : InstructionSet::kAvx2;
  }
#endif
  return InstructionSet::kBaseline;
}

std::vector<KernelSet> supported() {
  std::vector<KernelSet> sets{make_kernels(HWY_TARGET == HWY_NEON ? "neon" : "baseline")};
#ifdef __x86_64__
  if (widest_instruction_set() >= InstructionSet::kAvx2) sets.push_back(avx2_kernels());
  if (widest_instruction_set() >= InstructionSet::kAvx512) sets.push_back(avx512_kernels());
#endif
  return sets;
}

const KernelSet& fastest() {
  static const KernelSet set = supported().back();
  return set;
}

}  // namespace pdeinv::kernels
