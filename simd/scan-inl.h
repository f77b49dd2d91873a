// Kernels over text. Compiled once per Highway target.

#include <hwy/highway.h>

#include <array>
#include <bit>
#include <cstring>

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
inline size_t FindUnquoted(const char* text, size_t size, char delimiter, uint32_t* offsets) {
  size_t found = 0;
  uint64_t quoted_before = 0;  // All ones if the previous block ended inside quotes, and otherwise 0.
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
  // The scalar kernel scans the tail. It restarts at the beginning of the current cell, which is outside quotes.
  const size_t cell = found == 0 ? 0 : offsets[found - 1] + 1;
  const size_t more = kScalarKernels.find_unquoted(text + cell, size - cell, delimiter, offsets + found);
  for (size_t j = found; j < found + more; ++j) offsets[j] += static_cast<uint32_t>(cell);
  return found + more;
}

inline size_t FindJson(const char* text, size_t size, uint32_t* offsets) {
  const Chars d;
  size_t found = 0;
  size_t i = 0;
  for (; i + kScanBlock <= size; i += kScanBlock) {
    // XOR with 2 swaps the quote (0x22) with the space (0x20), so that it joins the control characters below 0x21.
    const uint64_t bits = BitsOf(text + i, [&](hn::Vec<Chars> v) HWY_ATTR {
      return hn::Or(hn::Lt(hn::Xor(v, hn::Set(d, 2)), hn::Set(d, 0x21)), hn::Eq(v, hn::Set(d, '\\')));
    });
    found += TakeAll(bits, i, offsets + found);
  }
  const size_t more = kScalarKernels.find_json(text + i, size - i, offsets + found);
  for (size_t j = found; j < found + more; ++j) offsets[j] += static_cast<uint32_t>(i);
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
