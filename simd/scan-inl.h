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

#include "simd/kernels.h"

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

// Appends the offsets of the set bits. Writing a few too many is cheaper than a branch on each.
HWY_INLINE size_t TakeAll(uint64_t bits, size_t base, uint32_t* offsets) {
  const auto count = static_cast<size_t>(std::popcount(bits));
  TakeFour(bits, base, offsets);
  while (bits != 0) TakeFour(bits, base, offsets += 4);
  return count;
}

inline constexpr size_t kScanBlock = 64;

// A bit for each byte of the block that `test` picks from its vector.
template <class Test>
HWY_INLINE uint64_t BitsOf(const char* block, const Test& test) {
  const Chars d;
  uint64_t bits = 0;
  HWY_UNROLL(4)
  for (size_t i = 0; i < kScanBlock; i += hn::Lanes(d)) {
    std::array<uint8_t, 8> mask{};
    hn::StoreMaskBits(d, test(hn::LoadU(d, reinterpret_cast<const uint8_t*>(block) + i)), mask.data());
    bits |= std::bit_cast<uint64_t>(mask) << i;
  }
  return bits;
}

template <class... Rest>
HWY_INLINE uint64_t Matches(const char* block, char needle, Rest... needles) {
  return BitsOf(block, [&](hn::Vec<Chars> v) HWY_ATTR {
    auto any = hn::Eq(v, hn::Set(Chars(), static_cast<uint8_t>(needle)));
    ((any = hn::Or(any, hn::Eq(v, hn::Set(Chars(), static_cast<uint8_t>(needles))))), ...);
    return any;
  });
}

inline size_t Find(const char* text, size_t size, Needles needles, uint32_t* offsets) {
  const auto [a, b, c, e] = needles;
  size_t found = 0;
  size_t i = 0;
  // Where the needles are ASCII and differ in their low four bits, as the usual ones do, those bits look up the only
  // needle that a byte can be. An entry without a needle matches nothing, since its own low bits are wrong.
  HWY_ALIGN std::array<uint8_t, 16> by_low_bits{1};
  for (const char needle : needles) by_low_bits[needle & 15] = static_cast<uint8_t>(needle);
  const auto found_by_lookup = [&](char needle) {
    return by_low_bits[needle & 15] == (needle & 0x7f) && (needle & 0x80) == 0;
  };
  if (found_by_lookup(a) && found_by_lookup(b) && found_by_lookup(c) && found_by_lookup(e)) {
    const auto table = hn::LoadDup128(Chars(), by_low_bits.data());
    for (; i + kScanBlock <= size; i += kScanBlock) {
      const uint64_t bits = BitsOf(text + i, [&](hn::Vec<Chars> v) HWY_ATTR {
        return hn::Eq(v, hn::TableLookupBytes(table, hn::And(v, hn::Set(Chars(), 15))));
      });
      found += TakeAll(bits, i, offsets + found);
    }
  }
  for (; i + kScanBlock <= size; i += kScanBlock) found += TakeAll(Matches(text + i, a, b, c, e), i, offsets + found);
  for (; i < size; ++i) {
    offsets[found] = static_cast<uint32_t>(i);
    if (text[i] == a || text[i] == b || text[i] == c || text[i] == e) ++found;
  }
  return found;
}

// A byte is in quotes if an odd number of them stand up to it, which is a running XOR of their bits.
inline size_t FindUnquoted(const char* text, size_t size, char delimiter, uint32_t* offsets) {
  size_t found = 0;
  uint64_t quoted_before = 0;  // All bits alike.
  uint64_t starts_cell = 1;
  size_t i = 0;
  for (; i + kScanBlock <= size; i += kScanBlock) {
    const uint64_t quotes = Matches(text + i, '"');
    const uint64_t line_breaks = Matches(text + i, '\n', '\r');
    uint64_t quoted = quotes;
    HWY_UNROLL(6)
    for (int shift = 1; shift < 64; shift *= 2) quoted ^= quoted << shift;
    quoted ^= quoted_before;
    const uint64_t separators = (Matches(text + i, delimiter) | line_breaks) & ~quoted;
    const uint64_t odd = quoted & ((quotes & ~(separators << 1 | starts_cell)) | line_breaks);
    if (odd != 0) return found + TakeAll(separators & (odd ^ (odd - 1)), i, offsets + found);
    found += TakeAll(separators, i, offsets + found);
    quoted_before = 0 - (quoted >> 63);
    starts_cell = separators >> 63;
  }
  // The rest, from the start of the cell that it is in.
  const size_t cell = found == 0 ? 0 : offsets[found - 1] + 1;
  const size_t more = kScalarKernels.find_unquoted(text + cell, size - cell, delimiter, offsets + found);
  for (size_t j = found; j < found + more; ++j) offsets[j] += static_cast<uint32_t>(cell);
  return found + more;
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
