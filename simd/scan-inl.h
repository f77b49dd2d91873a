// Kernels over text. Compiled once per Highway target.

#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "simd/kernels.h"

HWY_BEFORE_NAMESPACE();
namespace headcount::simd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Vectors are capped at 256 bits. Scanning alternates with scalar parsing, and 512-bit instructions would slow the
// parsing down on CPUs that lower their clock for them.
using Chars = hn::CappedTag<uint8_t, 32>;

// Writes the offsets of the four lowest set bits, and clears those bits. If fewer are set, the extra offsets are junk.
HWY_INLINE void TakeFour(uint64_t& bits, size_t base, uint32_t* offsets) {
  HWY_UNROLL(4)
  for (size_t i = 0; i < 4; ++i) {
    offsets[i] = static_cast<uint32_t>(base) + static_cast<uint32_t>(std::countr_zero(bits));
    bits &= bits - 1;
    // Without this barrier the compiler collects the four offsets into a vector, which is slower.
    asm volatile("" ::: "memory");
  }
}

// Writes the offsets of all set bits, and returns their number. Writing a few junk offsets after them is cheaper than a
// branch per bit.
HWY_INLINE size_t TakeAll(uint64_t bits, size_t base, uint32_t* offsets) {
  const auto count = static_cast<size_t>(std::popcount(bits));
  TakeFour(bits, base, offsets);
  while (bits != 0) TakeFour(bits, base, offsets += 4);
  return count;
}

inline constexpr size_t kScanBlock = 64;

// Returns a mask with one bit per byte of the block. A bit is set if the vector comparison `test` is true for its byte.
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
  // Fast path: the usual needles are ASCII and differ in their low four bits. A byte's low four bits then look up the
  // only needle that the byte could equal. For example, ',' (0x2c) is in entry 12, so each byte 0x?c is compared with
  // ','. An unused entry never matches, because its low bits differ from its index: entry 0 holds 1, and the rest 0.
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

// A byte is inside quotes if the number of quotes up to and including it is odd. A prefix XOR of the quote bits
// computes this for a whole block: in a,"b,c",d the quote bits 001000100 become 001111000.
HWY_INLINE uint64_t PrefixXor(uint64_t bits) {
#if HWY_ARCH_X86
  const hn::Full128<uint64_t> d;
  return hn::GetLane(hn::CLMulLower(hn::Set(d, bits), hn::Set(d, UINT64_MAX)));
#else
  HWY_UNROLL(6)
  for (int shift = 1; shift < 64; shift *= 2) bits ^= bits << shift;
  return bits;
#endif
}

// Returns the bytes that a backslash escapes. `carry` is 1 if the first byte is one, and is set for the next block.
HWY_INLINE uint64_t EscapedBy(uint64_t backslashes, uint64_t& carry) {
  uint64_t escaped = std::exchange(carry, 0);
  for (uint64_t left = backslashes & ~escaped; left != 0; left &= (left - 1) & ~escaped) {
    const uint64_t first = left & (0 - left);
    escaped |= first << 1;
    carry = first >> 63;
  }
  return escaped;
}

inline Separators FindUnquoted(const char* text, size_t size, CellSyntax syntax, uint32_t* offsets) {
  Separators found;
  // These say how the previous block ended. The first is all ones if that was inside quotes, and the others are 0 or 1.
  uint64_t quoted_before = 0;
  uint64_t separator_before = 1;
  uint64_t closing_before = 0;
  uint64_t backslash_before = 0;
  const uint64_t any_quote = syntax.quotes ? UINT64_MAX : 0;
  // Takes the block's separators, and returns whether its quoting is simple.
  const auto scan = [&](const char* block, size_t first, uint64_t present) __attribute__((always_inline)) HWY_ATTR {
    uint64_t quotes = Matches(block, '"') & any_quote;
    if (syntax.backslashes) quotes &= ~EscapedBy(Matches(block, '\\'), backslash_before);
    const uint64_t line_breaks = Matches(block, '\n', '\r');
    const uint64_t quoted = PrefixXor(quotes) ^ quoted_before;
    uint64_t separators = (Matches(block, syntax.delimiter) | line_breaks) & ~quoted & present;
    const uint64_t closing = quotes & ~quoted;
    const uint64_t after_closing = closing << 1 | closing_before;
    const uint64_t may_open = separators << 1 | separator_before | after_closing;
    const uint64_t odd = (quoted & ((quotes & ~may_open) | line_breaks)) | (after_closing & ~(separators | quotes));
    quoted_before = 0 - (quoted >> 63);
    separator_before = separators >> 63;
    closing_before = closing >> 63;
    if (HWY_UNLIKELY(odd != 0)) separators &= odd ^ (odd - 1);
    found.line_breaks += static_cast<size_t>(std::popcount(separators & line_breaks));
    found.count += TakeAll(separators, first, offsets + found.count);
    return odd == 0;
  };
  size_t i = 0;
  // Until the first quote, which many tables never have, there is nothing to keep track of.
  for (; i + kScanBlock <= size && !syntax.backslashes && (Matches(text + i, '"') & any_quote) == 0; i += kScanBlock) {
    const uint64_t line_breaks = Matches(text + i, '\n', '\r');
    const uint64_t separators = Matches(text + i, syntax.delimiter) | line_breaks;
    separator_before = separators >> 63;
    found.line_breaks += static_cast<size_t>(std::popcount(line_breaks));
    found.count += TakeAll(separators, i, offsets + found.count);
  }
  for (; i + kScanBlock <= size; i += kScanBlock) {
    if (!scan(text + i, i, UINT64_MAX)) return found;
  }
  std::array<char, kScanBlock> tail{};
  std::copy(text + i, text + size, tail.begin());
  scan(tail.data(), i, (uint64_t{1} << (size - i)) - 1);
  return found;
}

}  // namespace headcount::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
