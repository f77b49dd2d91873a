// Kernels that write 16 bytes in hexadecimal. Compiled once per Highway target.

#include <hwy/highway.h>

#include <array>
#include <cstring>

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

inline void FormatHex(const char* bytes, char* text) {
  SixteenVector front;
  SixteenVector back;
  HexDigitsOf(bytes, front, back);
  StoreSixteen(front, text);
  StoreSixteen(back, text + 16);
}

// Shuffles the digits apart to make room for the dashes. An index of 128 gives a zero, into which a dash is ORed.
inline void FormatUuid(const char* bytes, char* text) {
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
}

}  // namespace headcount::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
