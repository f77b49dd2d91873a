// Kernels over text. Compiled once per Highway target.
#if defined(HEADCOUNT_SIMD_SCAN_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef HEADCOUNT_SIMD_SCAN_INL_H_
#undef HEADCOUNT_SIMD_SCAN_INL_H_
#else
#define HEADCOUNT_SIMD_SCAN_INL_H_
#endif

#include <hwy/highway.h>

#include <array>
#include <bit>
#include <cstring>

#include "kernels.h"

HWY_BEFORE_NAMESPACE();
namespace headcount::simd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Scanning alternates with scalar parsing, which 512-bit instructions would slow down on CPUs that lower their clock
// for them.
using Chars = hn::CappedTag<uint8_t, 32>;

// Writes the offsets of the four lowest set bits, whether or not there are so many, and clears them.
HWY_INLINE void TakeFour(uint64_t& bits, size_t base, uint32_t* offsets) {
  HWY_UNROLL(4)
  for (size_t i = 0; i < 4; ++i) {
    offsets[i] = static_cast<uint32_t>(base) + static_cast<uint32_t>(std::countr_zero(bits));
    bits &= bits - 1;
    asm volatile("" ::: "memory");  // Or the compiler gathers the four into a vector, which is slower.
  }
}

inline size_t Find(const char* text, size_t size, Needles needles, uint32_t* offsets) {
  constexpr size_t kBlock = 64;
  const Chars d;
  const auto a = hn::Set(d, static_cast<uint8_t>(needles[0]));
  const auto b = hn::Set(d, static_cast<uint8_t>(needles[1]));
  const auto c = hn::Set(d, static_cast<uint8_t>(needles[2]));
  const auto e = hn::Set(d, static_cast<uint8_t>(needles[3]));
  size_t found = 0;
  size_t i = 0;
  for (; i + kBlock <= size; i += kBlock) {
    uint64_t bits = 0;
    HWY_UNROLL(4)
    for (size_t j = 0; j < kBlock; j += hn::Lanes(d)) {
      const auto v = hn::LoadU(d, reinterpret_cast<const uint8_t*>(text) + i + j);
      std::array<uint8_t, 8> mask{};
      hn::StoreMaskBits(d, hn::Or(hn::Or(hn::Eq(v, a), hn::Eq(v, b)), hn::Or(hn::Eq(v, c), hn::Eq(v, e))), mask.data());
      bits |= std::bit_cast<uint64_t>(mask) << j;
    }
    // Writing a few offsets too many is cheaper than a branch on each, which could not be predicted.
    uint32_t* out = offsets + found;
    found += static_cast<size_t>(std::popcount(bits));
    TakeFour(bits, i, out);
    while (bits != 0) TakeFour(bits, i, out += 4);
  }
  for (; i < size; ++i) {
    offsets[found] = static_cast<uint32_t>(i);
    if (text[i] == needles[0] || text[i] == needles[1] || text[i] == needles[2] || text[i] == needles[3]) ++found;
  }
  return found;
}

inline size_t Count(const char* text, size_t size, char needle) {
  const Chars d;
  const auto wanted = hn::Set(d, static_cast<uint8_t>(needle));
  size_t count = 0;
  size_t i = 0;
  HWY_UNROLL(4)
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) {
    count += hn::CountTrue(d, hn::Eq(hn::LoadU(d, reinterpret_cast<const uint8_t*>(text) + i), wanted));
  }
  return count + kScalarKernels.count(text + i, size - i, needle);
}

inline bool Ascii(const char* text, size_t size) {
  const Chars d;
  auto bits = hn::Zero(d);
  size_t i = 0;
  HWY_UNROLL(4)
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) {
    bits = hn::Or(bits, hn::LoadU(d, reinterpret_cast<const uint8_t*>(text) + i));
  }
  return hn::AllFalse(d, hn::TestBit(bits, hn::Set(d, 0x80))) && kScalarKernels.ascii(text + i, size - i);
}

}  // namespace headcount::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
