#include "core/active_kernels.h"

#include <headcount/error.h>

#include <cstdlib>
#include <string>

#include "simd/dispatch.h"

namespace headcount::internal {

const simd::Kernels& KernelsNamed(std::string_view name) {
  std::string names;
  for (const simd::Kernels& kernels : simd::SupportedKernels()) {
    if (name.empty() || kernels.name == name) return kernels;
    names.append(names.empty() ? "" : ", ").append(kernels.name);
  }
  throw Error("HEADCOUNT_SIMD=" + std::string(name) +
              " is not a target of this CPU; unset it or choose one of: " + names);
}

const simd::Kernels& ChooseKernels() {
  const char* name = std::getenv("HEADCOUNT_SIMD");
  const simd::Kernels& kernels = KernelsNamed(name != nullptr ? name : "");
  active_kernels.store(&kernels, std::memory_order_release);
  return kernels;
}

}  // namespace headcount::internal
