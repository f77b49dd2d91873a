// Selects the SIMD target: the one that HEADCOUNT_SIMD names, or else the widest that the CPU supports.
#pragma once

#include <atomic>
#include <string_view>

#include "simd/kernels.h"

namespace headcount::internal {

// The selected target's kernels, or null until first use. Tests and benchmarks set this to try each target.
inline std::atomic<const simd::Kernels*> active_kernels{nullptr};

// Returns the kernels of the named target, or of the widest if `name` is empty. Throws if this CPU lacks the target.
const simd::Kernels& KernelsNamed(std::string_view name);

const simd::Kernels& ChooseKernels();

inline const simd::Kernels& ActiveKernels() {
  // This acquire pairs with the release store in ChooseKernels(), so we see the complete table.
  const simd::Kernels* kernels = active_kernels.load(std::memory_order_acquire);
  return kernels != nullptr ? *kernels : ChooseKernels();
}

}  // namespace headcount::internal
