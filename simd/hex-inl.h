// Kernels that write the text of UUIDs and addresses. Compiled once per Highway target.

#include <hwy/highway.h>

#include <array>
#include <cstring>

#include "simd/address_text.h"

HWY_BEFORE_NAMESPACE();
namespace headcount::simd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Sixteen = hn::CappedTag<uint8_t, 16>;
using SixteenVector = hn::Vec<Sixteen>;

HWY_INLINE SixteenVector LoadSixteen(const void* bytes) {
  return hn::LoadU(Sixteen(), static_cast<const uint8_t*>(bytes));
}
HWY_INLINE void StoreSixteen(SixteenVector v, char* text) {
  hn::StoreU(v, Sixteen(), reinterpret_cast<uint8_t*>(text));
}

// Looks up both nibbles of each byte, and interleaves them. `front` gets the digits of the first eight bytes.
HWY_INLINE void HexDigitsOf(const char* bytes, SixteenVector& front, SixteenVector& back) {
  const Sixteen d;
  const SixteenVector digits = LoadSixteen("0123456789abcdef");
  const SixteenVector v = LoadSixteen(bytes);
  const SixteenVector high = hn::TableLookupBytes(digits, hn::ShiftRight<4>(v));
  const SixteenVector low = hn::TableLookupBytes(digits, hn::And(v, hn::Set(d, 15)));
  front = hn::InterleaveLower(d, high, low);
  // On SVE, InterleaveUpper() of a capped vector would take the upper half of the whole register.
  back = hn::InterleaveLower(d, hn::ShiftRightBytes<8>(d, high), hn::ShiftRightBytes<8>(d, low));
}

// Shuffles the digits apart to make room for the dashes. An index of 128 gives a zero, into which a dash is ORed.
inline size_t FormatUuid(const char* bytes, char* text) {
  constexpr uint8_t kNone = 128;
  static constexpr std::array<uint8_t, 16> kFirst = {0, 1, 2, 3, 4, 5, 6, 7, kNone, 8, 9, 10, 11, kNone, 12, 13};
  // These index the 16 digits from the 15th on.
  static constexpr std::array<uint8_t, 16> kSecond = {0, 1, kNone, 2, 3, 4, 5, kNone, 6, 7, 8, 9, 10, 11, 12, 13};
  static constexpr std::array<uint8_t, 32> kDashes = [] {
    std::array<uint8_t, 32> dashes{};
    dashes[8] = dashes[13] = dashes[18] = dashes[23] = '-';
    return dashes;
  }();
  static constexpr std::array<uint8_t, 16> kRotated = {14, 15, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13};
  const Sixteen d;
  SixteenVector front;
  SixteenVector back;
  HexDigitsOf(bytes, front, back);
  const SixteenVector rotated = LoadSixteen(kRotated.data());
  const SixteenVector middle =
      hn::IfThenElse(hn::FirstN(d, 2), hn::TableLookupBytes(front, rotated), hn::TableLookupBytes(back, rotated));
  StoreSixteen(hn::Or(hn::TableLookupBytesOr0(front, LoadSixteen(kFirst.data())), LoadSixteen(kDashes.data())), text);
  StoreSixteen(hn::Or(hn::TableLookupBytesOr0(middle, LoadSixteen(kSecond.data())), LoadSixteen(&kDashes[16])),
               text + 16);
  std::array<char, 16> last;
  StoreSixteen(back, last.data());
  std::memcpy(text + 32, &last[12], 4);
  return 36;
}

// An IPv6 address is written two groups at a time. A nibble says how to write each: with one bit for each leading zero
// that is dropped, or as a part of the gap. Of that, only the first group leaves its colon.
inline constexpr uint32_t kStartsGap = 8;
inline constexpr uint32_t kInsideGap = 15;

// For each two such nibbles, this picks the text from eight digits and a colon. The last byte is the text's size.
inline constexpr auto kPairShuffles = [] {
  std::array<std::array<uint8_t, 16>, 256> shuffles{};
  for (uint32_t both = 0; both < shuffles.size(); ++both) {
    uint8_t& size = shuffles[both].back();
    for (uint32_t group = 0; group < 2; ++group) {
      const uint32_t nibble = both >> 4 * group & 15;
      for (uint32_t digit = 0; digit < 4 && nibble < kStartsGap; ++digit) {
        if ((nibble >> digit & 1) == 0) shuffles[both][size++] = static_cast<uint8_t>(4 * group + digit);
      }
      if (nibble != kInsideGap) shuffles[both][size++] = 8;
    }
  }
  return shuffles;
}();

// For each set of zero groups, this turns the nibbles of the gap, which are all 7, into the two above.
inline constexpr auto kGapFlips = [] {
  std::array<uint32_t, 256> flips{};
  for (size_t zeros = 0; zeros < flips.size(); ++zeros) {
    for (uint32_t group = 0; group < 8; ++group) {
      if ((kGaps[zeros] >> group & 1) != 0)
        flips[zeros] |= (7 ^ (flips[zeros] == 0 ? kStartsGap : kInsideGap)) << 4 * group;
    }
  }
  return flips;
}();

template <class Tag, class Mask>
HWY_INLINE uint32_t BitsOfMask(Tag d, Mask mask) {
  std::array<uint8_t, 8> bits{};
  hn::StoreMaskBits(d, mask, bits.data());
  uint16_t word = 0;
  std::memcpy(&word, bits.data(), sizeof(word));
  return word;
}

inline size_t FormatIp(const char* bytes, char* text) {
  if (IsMappedIpv4(bytes)) return WriteIpv4(bytes + 12, text);
  const Sixteen d;
  const hn::Repartition<uint16_t, Sixteen> groups;
  const hn::Repartition<uint64_t, Sixteen> pairs;
  SixteenVector front;
  SixteenVector back;
  HexDigitsOf(bytes, front, back);
  const uint32_t zeros = BitsOfMask(d, hn::Eq(front, hn::Set(d, '0'))) | BitsOfMask(d, hn::Eq(back, hn::Set(d, '0')))
                                                                             << 16;
  uint32_t nibbles = zeros & 0x11111111;
  nibbles |= zeros & nibbles << 1;
  nibbles |= zeros & nibbles << 1;
  nibbles ^= kGapFlips[BitsOfMask(groups, hn::Eq(hn::BitCast(groups, LoadSixteen(bytes)), hn::Zero(groups))) & 255];
  *text = ':';
  char* out = text + (nibbles >> 3 & 1);  // A gap at the start needs one more colon.
  const auto write_pair = [&](SixteenVector digits, uint32_t both) HWY_ATTR {
    const std::array<uint8_t, 16>& shuffle = kPairShuffles[both & 255];
    const auto source = hn::InterleaveLower(pairs, hn::BitCast(pairs, digits), hn::BitCast(pairs, hn::Set(d, ':')));
    StoreSixteen(hn::TableLookupBytes(hn::BitCast(d, source), LoadSixteen(shuffle.data())), out);
    out += shuffle.back();
  };
  write_pair(front, nibbles);
  write_pair(hn::ShiftRightBytes<8>(d, front), nibbles >> 8);
  write_pair(back, nibbles >> 16);
  write_pair(hn::ShiftRightBytes<8>(d, back), nibbles >> 24);
  return static_cast<size_t>(out - text) - 1 + (nibbles >> 31);  // Only a gap at the end keeps the last colon.
}

}  // namespace headcount::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
