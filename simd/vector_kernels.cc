// Compiles the vector kernels for each Highway target, and lists those that this CPU can run.

// These add nothing that the kernels use, or gain too little over scalar code.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SVE_256 | HWY_SVE2_128)
#define HWY_TARGET_INCLUDE "vector_kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "dispatch.h"

#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
#include "hash-inl.h"
#include "registers-inl.h"
#include "scan-inl.h"

HWY_BEFORE_NAMESPACE();
namespace headcount::simd::HWY_NAMESPACE {

inline Kernels MakeKernels(std::string_view name) {
  return {
      .name = name,
      .hash = kVectorHash ? Hash : kScalarKernels.hash,
      .hash_above = kVectorHash ? HashAbove : kScalarKernels.hash_above,
      .rank = Rank,
      .update = kVectorUpdate ? Update : kScalarKernels.update,
      .merge = Merge,
      .lowest = Lowest,
      .histogram = CountValues,
      .find = Find,
      .ascii = Ascii,
  };
}

}  // namespace headcount::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace headcount::simd {
namespace {

struct Target {
  std::string_view name;
  int64_t bit;
  Kernels (*make)(std::string_view name);  // Null if this build lacks the target.
};

std::vector<Kernels> FindKernels() {
  const std::array<Target, 5> targets = {{
      {"avx512", HWY_AVX3, HWY_CHOOSE_AVX3(MakeKernels)},
      {"avx2", HWY_AVX2, HWY_CHOOSE_AVX2(MakeKernels)},
      {"sse4", HWY_SSE4, HWY_CHOOSE_SSE4(MakeKernels)},
      {"sve", HWY_SVE, HWY_CHOOSE_SVE(MakeKernels)},
      {"neon", HWY_NEON, HWY_CHOOSE_NEON(MakeKernels)},
  }};
  const int64_t supported = hwy::SupportedTargets();
  std::vector<Kernels> found;
  for (const Target& target : targets) {
    if (target.make != nullptr && (supported & target.bit) != 0) found.push_back(target.make(target.name));
  }
  found.push_back(kScalarKernels);
  return found;
}

}  // namespace

std::span<const Kernels> SupportedKernels() {
  // Never destroyed: a thread may still be counting while the process exits.
  static const auto* const kSupported = new std::vector<Kernels>(FindKernels());
  return *kSupported;
}

}  // namespace headcount::simd
#endif
