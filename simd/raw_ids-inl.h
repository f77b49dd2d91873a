// Kernels that spell UUIDs and IPv4 addresses in the lanes of vectors, and compute XXH3 of that text. A lane holds
// eight characters, with the first in its lowest byte. Compiled once per Highway target.

#include <hwy/highway.h>

#include <array>

#include "simd/hash.h"
#include "simd/kernels.h"

HWY_BEFORE_NAMESPACE();
namespace headcount::simd::HWY_NAMESPACE {

using WordBytes = hn::Repartition<uint8_t, Words>;

// Loads the first and the last eight bytes of one ID into each lane.
HWY_INLINE void LoadRawIds(const char* ids, WordVector& front, WordVector& back) {
  const Words d;
  const auto* const bytes = reinterpret_cast<const uint8_t*>(ids);
  const WordVector first = hn::BitCast(d, hn::LoadU(WordBytes(), bytes));
  const WordVector second = hn::BitCast(d, hn::LoadU(WordBytes(), bytes + hn::Lanes(WordBytes())));
  front = hn::ConcatEven(d, second, first);
  back = hn::ConcatOdd(d, second, first);
}

// Each byte of `pattern` says which byte of the same lane to take. 128 or more gives a zero.
HWY_INLINE WordVector PickBytes(WordVector v, uint64_t pattern) {
  const Words d;
  const WordVector indexes = hn::OddEven(hn::Set(d, pattern + 0x0808080808080808), hn::Set(d, pattern));
  return hn::BitCast(d, hn::TableLookupBytesOr0(hn::BitCast(WordBytes(), v), hn::BitCast(WordBytes(), indexes)));
}

// Spells the four bytes of each lane from `first` on in hexadecimal.
HWY_INLINE WordVector HexOfFour(WordVector v, uint64_t first) {
  alignas(16) static constexpr std::array<uint8_t, 16> kDigits = {'0', '1', '2', '3', '4', '5', '6', '7',
                                                                  '8', '9', 'a', 'b', 'c', 'd', 'e', 'f'};
  const Words d;
  const WordVector spaced = PickBytes(v, 0x8003800280018000 + first * 0x0001000100010001);
  const WordVector nibbles =
      hn::And(hn::Or(hn::ShiftRight<4>(spaced), hn::ShiftLeft<8>(spaced)), hn::Set(d, 0x0f0f0f0f0f0f0f0f));
  return hn::BitCast(
      d, hn::TableLookupBytes(hn::LoadDup128(WordBytes(), kDigits.data()), hn::BitCast(WordBytes(), nibbles)));
}

HWY_INLINE WordVector Xxh3Avalanche(WordVector h) {
  h = Times<0x165667919e3779f9>(hn::Xor(h, hn::ShiftRight<37>(h)));
  return hn::Xor(h, hn::ShiftRight<32>(h));
}

inline size_t LeaveFrom(size_t first, size_t size, uint32_t* left) {
  for (size_t i = first; i < size; ++i) *left++ = static_cast<uint32_t>(i);
  return size - first;
}

// It follows HashFresh36().
inline size_t HashUuids(const char* ids, size_t size, uint64_t seed, uint64_t* hashes, uint32_t* left) {
  const Words d;
  const size_t lanes = hn::Lanes(d);
  const auto between = [](WordVector a, WordVector b)
                           HWY_ATTR { return hn::Or(hn::ShiftRight<32>(a), hn::ShiftLeft<32>(b)); };
  const auto mix = [&](WordVector a, WordVector b, size_t offset) HWY_ATTR {
    return FoldedProduct(hn::Xor(a, hn::Set(d, XXH_readLE64(XXH3_kSecret + offset) + seed)),
                         hn::Xor(b, hn::Set(d, XXH_readLE64(XXH3_kSecret + offset + 8) - seed)));
  };
  size_t i = 0;
  for (; i + lanes <= size; i += lanes) {
    WordVector front;
    WordVector back;
    LoadRawIds(ids + kRawIdBytes * i, front, back);
    const WordVector second = HexOfFour(front, 4);
    const WordVector third = HexOfFour(back, 0);
    const WordVector fourth = HexOfFour(back, 4);
    // The text is "aaaaaaaa", "-bbbb-bb", "bb-cccc-", "ccccdddd" and "dddd".
    const WordVector a = HexOfFour(front, 0);
    const WordVector b = hn::Or(PickBytes(second, 0x0504800302010080), hn::Set(d, 0x00002d000000002d));
    const WordVector c =
        hn::Or3(hn::ShiftRight<48>(second), PickBytes(third, 0x8003020100808080), hn::Set(d, 0x2d000000002d0000));
    const WordVector e = between(third, fourth);
    const WordVector sum = hn::Add(hn::Add(mix(a, b, 0), mix(between(c, e), fourth, 16)),
                                   hn::Add(mix(c, e, 32), mix(between(a, b), between(b, c), 48)));
    hn::StoreU(Xxh3Avalanche(hn::Add(sum, hn::Set(d, 36 * XXH_PRIME64_1))), d, hashes + i);
  }
  return LeaveFrom(i, size, left);
}

// Spells the two bytes of each lane from `first` on in decimal, each with a dot after it. `bits` gets the text's size.
HWY_INLINE WordVector DecimalOfTwo(WordVector v, uint64_t first, WordVector& bits) {
  const Words d;
  const hn::Repartition<int32_t, Words> ints;
  const hn::Repartition<uint32_t, Words> halves;
  const hn::Repartition<uint16_t, Words> shorts;
  const auto octets = hn::BitCast(shorts, PickBytes(v, 0x8080800180808000 + first * 0x100000001));
  // The products are divisions by 100 and by 10.
  const auto hundreds = hn::MulHigh(octets, hn::Set(shorts, 656));
  const auto tenths = hn::MulHigh(octets, hn::Set(shorts, 6554));
  const auto tens = hn::BitCast(halves, hn::Sub(tenths, hn::Mul(hundreds, hn::Set(shorts, 10))));
  const auto ones = hn::BitCast(halves, hn::Sub(octets, hn::Mul(tenths, hn::Set(shorts, 10))));
  const auto padded = hn::Or(hn::Or3(hn::BitCast(halves, hundreds), hn::ShiftLeft<8>(tens), hn::ShiftLeft<16>(ones)),
                             hn::Set(halves, 0x2e303030));
  const auto eight_if_below = [&](int32_t limit) HWY_ATTR {
    return hn::IfThenElseZero(hn::Lt(hn::BitCast(ints, octets), hn::Set(ints, limit)), hn::Set(ints, 8));
  };
  const auto skipped = hn::BitCast(halves, hn::Add(eight_if_below(100), eight_if_below(10)));
  const WordVector texts = hn::BitCast(d, hn::Shr(padded, skipped));
  const WordVector sizes = hn::BitCast(d, hn::Sub(hn::Set(halves, 32), skipped));
  const WordVector low_half = hn::Set(d, UINT32_MAX);
  bits = hn::Add(hn::And(sizes, low_half), hn::ShiftRight<32>(sizes));
  return hn::Or(hn::And(texts, low_half), hn::Shl(hn::ShiftRight<32>(texts), hn::And(sizes, low_half)));
}

// It follows HashFresh9To16(), and so leaves an address of under nine characters too.
inline size_t HashIps(const char* ids, size_t size, uint64_t seed, uint64_t* hashes, uint32_t* left) {
  const Words d;
  const size_t lanes = hn::Lanes(d);
  const auto secret = [](size_t offset) { return XXH_readLE64(XXH3_kSecret + offset); };
  size_t count = 0;
  size_t i = 0;
  for (; i + lanes <= size; i += lanes) {
    WordVector front;
    WordVector back;
    LoadRawIds(ids + kRawIdBytes * i, front, back);
    auto fits = hn::Eq(hn::Or(front, hn::ShiftLeft<32>(hn::Xor(back, hn::Set(d, 0xffff0000)))), hn::Zero(d));
    if (!hn::AllFalse(d, fits)) {
      WordVector head_bits;
      WordVector tail_bits;
      const WordVector head = DecimalOfTwo(back, 4, head_bits);
      const WordVector tail = DecimalOfTwo(back, 6, tail_bits);
      const WordVector length = hn::Sub(hn::ShiftRight<3>(hn::Add(head_bits, tail_bits)), hn::Set(d, 1));
      const WordVector beyond = hn::And(hn::ShiftLeft<3>(length), hn::Set(d, 63));  // The bits after the first word.
      const WordVector first = hn::Or(head, hn::Shl(hn::ShiftLeft<8>(tail), hn::Sub(head_bits, hn::Set(d, 8))));
      const WordVector last = hn::Or(hn::Shr(head, beyond), hn::Shl(tail, hn::Sub(hn::Set(d, 72), tail_bits)));
      const WordVector low = hn::Xor(first, hn::Set(d, (secret(24) ^ secret(32)) + seed));
      const WordVector high = hn::Xor(last, hn::Set(d, (secret(40) ^ secret(48)) - seed));
      const WordVector sum =
          hn::Add(hn::Add(length, PickBytes(low, 0x0001020304050607)), hn::Add(high, FoldedProduct(low, high)));
      hn::StoreU(Xxh3Avalanche(sum), d, hashes + i);
      fits = hn::And(fits, hn::TestBit(hn::Sub(length, hn::Set(d, 1)), hn::Set(d, 8)));
      if (hn::AllTrue(d, fits)) continue;
    }
    std::array<uint8_t, 8> hashed;
    hn::StoreMaskBits(d, fits, hashed.data());
    for (size_t lane = 0; lane < lanes; ++lane) {
      left[count] = static_cast<uint32_t>(i + lane);
      count += ~uint32_t{hashed[0]} >> lane & 1;
    }
  }
  return count + LeaveFrom(i, size, left + count);
}

}  // namespace headcount::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
