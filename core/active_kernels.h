// The SIMD target in use: the one that HEADCOUNT_SIMD names, or else the widest that the CPU has.
#pragma once

#include <atomic>
#include <string_view>

#include "simd/kernels.h"

namespace headcount::internal {

// Null until first use. Tests and benchmarks set it to try each target.
inline std::atomic<const simd::Kernels*> active_kernels{nullptr};

// The widest target if `name` is empty. Throws if this CPU has no such target.
const simd::Kernels& KernelsNamed(std::string_view name);

const simd::Kernels& ChooseKernels();

inline const simd::Kernels& ActiveKernels() {
  // Acquire, released by the store in ChooseKernels(): the table is complete.
  const simd::Kernels* kernels = active_kernels.load(std::memory_order_acquire);
  return kernels != nullptr ? *kernels : ChooseKernels();
}

}  // namespace headcount::internal
