// Compiles the vector kernels for each Highway target, and lists those that this CPU can run.

// Highway's other targets add no instruction that the kernels use, or gain too little over scalar code.
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_SSE4 | HWY_SVE | HWY_NEON | HWY_EMU128 | HWY_SCALAR))
// Without this, Highway leaves out the targets below what -march asks for.
#define HWY_COMPILE_ALL_ATTAINABLE
#define HWY_TARGET_INCLUDE "simd/vector_kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "simd/address_text.h"
#include "simd/dispatch.h"

// These files are included once for each target, so they have no include guards. The later ones use the first.
#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
#include "simd/hash-inl.h"
#include "simd/hex-inl.h"
#include "simd/integers-inl.h"
#include "simd/raw_ids-inl.h"
#include "simd/registers-inl.h"
#include "simd/scan-inl.h"
#include "simd/text-inl.h"

HWY_BEFORE_NAMESPACE();
namespace headcount::simd::HWY_NAMESPACE {

inline Kernels MakeKernels(std::string_view name) {
  return {
      .name = name,
      .lowers_clock = HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3,
      .hash = kVectorHash ? Hash : kScalarKernels.hash,
      .hash_above = kVectorHash ? HashAbove : kScalarKernels.hash_above,
      .hash_long_texts = HashLongTexts,
      .parse_integers = kVectorHash ? ParseIntegers : kScalarKernels.parse_integers,
      .format_uuid = FormatUuid,
      .format_ip = FormatIp,
      .hash_uuids = kVectorHash ? HashUuids : kScalarKernels.hash_uuids,
      .hash_ips = kVectorHash ? HashIps : kScalarKernels.hash_ips,
      .murmur3 = kVectorHash ? HashMurmur3 : kScalarKernels.murmur3,
      .rank = Rank,
      .insert_tokens = InsertTokens,
      .find_at_most = FindAtMost,
      .extremes = Extremes,
      .hash_update = kVectorHash ? HashUpdate : kScalarKernels.hash_update,
      .merge = Merge,
      .lowest = Lowest,
      .histogram = CountValues,
      .find = Find,
      .find_unquoted = FindUnquoted,
  };
}

}  // namespace headcount::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
#if HWY_ARCH_ARM_A64 && HWY_OS_LINUX
#include <sys/auxv.h>
#endif

namespace headcount::simd {
namespace {

struct Target {
  std::string_view name;
  Kernels (*make)(std::string_view name);  // Null if this build lacks the target.
  bool supported;
};

// Lists the targets, and checks the CPU for the features that each is compiled to use. hwy::SupportedTargets() does the
// same, but loading libhwy 1.0.3 calibrates a timer, which would cost every process that links us about 10 ms.
std::vector<Target> Targets() {
#if HWY_ARCH_X86
  static_assert((HWY_TARGETS & HWY_AVX2) != 0, "Highway has left out the vector kernels");
  __builtin_cpu_init();
  const bool sse4 = __builtin_cpu_supports("sse4.2") && __builtin_cpu_supports("popcnt") &&
                    __builtin_cpu_supports("pclmul") && __builtin_cpu_supports("aes");
  const bool avx2 = sse4 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                    __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("fma");
  const bool avx512 = avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
                      __builtin_cpu_supports("avx512cd");
  return {{"avx512", HWY_CHOOSE_AVX3(MakeKernels), avx512},
          {"avx2", HWY_CHOOSE_AVX2(MakeKernels), avx2},
          {"sse4", HWY_CHOOSE_SSE4(MakeKernels), sse4}};
#elif HWY_ARCH_ARM_A64 && HWY_OS_LINUX
  // Highway's NEON target may use AES, which some boards lack. Our kernels do not use AES, so we do not check for it.
  const auto features = getauxval(AT_HWCAP);
  return {{"sve", HWY_CHOOSE_SVE(MakeKernels), (features & HWCAP_SVE) != 0},
          {"neon", HWY_CHOOSE_NEON(MakeKernels), (features & HWCAP_ASIMD) != 0}};
#else
  return {};
#endif
}

std::vector<Kernels> FindKernels() {
  std::vector<Kernels> found;
  for (const Target& target : Targets()) {
    if (target.make != nullptr && target.supported) found.push_back(target.make(target.name));
  }
  found.push_back(kScalarKernels);
  return found;
}

}  // namespace

std::span<const Kernels> SupportedKernels() {
  // The list is never destroyed, because a thread may still be counting while the process exits.
  static const auto* const kSupported = new std::vector<Kernels>(FindKernels());
  return *kSupported;
}

}  // namespace headcount::simd
#endif
