// Parses decimal integers, one per lane. Compiled once per Highway target.

#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <string_view>

HWY_BEFORE_NAMESPACE();
namespace headcount::simd::HWY_NAMESPACE {

// Multiplies the low 32 bits of each lane by a factor.
HWY_INLINE WordVector TimesNarrow(WordVector v, uint32_t factor) {
  const hn::Repartition<uint32_t, Words> halves;
  return hn::MulEven(hn::BitCast(halves, v), hn::Set(halves, factor));
}

// Combines the values of eight digits, of which the first is in the lowest byte: 1|2|3|4|5|6|7|8 -> 12|34|56|78 ->
// 1234|5678 -> 12345678. Multiplying by 10 * 2^8 + 1 adds ten times a lane's low byte to its high byte.
HWY_INLINE WordVector ValueOfEight(WordVector digits) {
  const Words d;
  const hn::Repartition<uint16_t, Words> d16;
  const hn::Repartition<uint32_t, Words> d32;
  const auto pairs = hn::ShiftRight<8>(hn::Mul(hn::BitCast(d16, digits), hn::Set(d16, 10 << 8 | 1)));
  const WordVector fours =
      hn::BitCast(d, hn::ShiftRight<16>(hn::Mul(hn::BitCast(d32, pairs), hn::Set(d32, 100 << 16 | 1))));
  return hn::Add(TimesNarrow(fours, 10'000), hn::ShiftRight<32>(fours));
}

// Scalar code loads three words of each text, which overlap if it is short: its first, its last, and the one before its
// last. The vectors then shift out the bytes that are in two of them. So every length takes the same path.
inline size_t ParseIntegers(const std::string_view* texts, size_t size, uint64_t* values) {
  constexpr size_t kBlock = 32;
  const Words d;
  const size_t lanes = hn::Lanes(d);
  const WordVector zeros = hn::Set(d, 0x3030303030303030);
  // Keeps the first `count` bytes, from 0 to 8, at the top of each lane. One shift by 64 would not give 0 everywhere.
  const auto first_bytes = [&](WordVector word, WordVector count) HWY_ATTR {
    const WordVector half = hn::ShiftLeft<2>(hn::Sub(hn::Set(d, 8), count));
    return hn::Shl(hn::Shl(word, half), half);
  };
  size_t done = 0;
  while (size - done >= kBlock) {
    HWY_ALIGN std::array<std::array<uint64_t, kBlock>, 4> words;  // The three words, and the size.
    size_t loaded = 0;
    for (; loaded < kBlock && texts[done + loaded].size() - 8 <= 12; ++loaded) {
      const std::string_view text = texts[done + loaded];
      std::memcpy(&words[0][loaded], text.data(), 8);
      std::memcpy(&words[1][loaded], text.data() + std::max<size_t>(text.size(), 16) - 16, 8);
      std::memcpy(&words[2][loaded], text.data() + text.size() - 8, 8);
      words[3][loaded] = text.size();
    }
    for (size_t i = 0; i < kBlock; i += lanes, done += lanes) {
      if (i + lanes > loaded) return done;
      const WordVector count = hn::Load(d, words[3].data() + i);
      const WordVector first = hn::Xor(hn::Load(d, words[0].data() + i), zeros);
      const WordVector top_count =
          hn::BitCast(d, hn::SaturatedSub(hn::BitCast(hn::Repartition<uint8_t, Words>(), count),
                                          hn::BitCast(hn::Repartition<uint8_t, Words>(), hn::Set(d, 16))));
      const WordVector top = first_bytes(first, top_count);
      const WordVector middle = first_bytes(hn::Xor(hn::Load(d, words[1].data() + i), zeros),
                                            hn::Sub(hn::Sub(count, top_count), hn::Set(d, 8)));
      const WordVector low = hn::Xor(hn::Load(d, words[2].data() + i), zeros);
      const WordVector top_value = ValueOfEight(top);
      // Adding 0x76 sets the top bit of a byte above 9. The other two tests set the lane's top bit for a leading zero,
      // and for a number that might not fit 64 bits.
      const WordVector limit = hn::Set(d, 0x7676767676767676);
      WordVector faults = hn::Or(hn::Or(hn::Or(top, middle), low),
                                 hn::Or(hn::Or(hn::Add(top, limit), hn::Add(middle, limit)), hn::Add(low, limit)));
      faults = hn::Or(hn::And(faults, hn::Set(d, 0x8080808080808080)),
                      hn::ShiftRight<63>(hn::Or(hn::Sub(hn::And(first, hn::Set(d, 0xff)), hn::Set(d, 1)),
                                                hn::Sub(hn::Set(d, 1843), top_value))));
      if (!hn::AllTrue(d, hn::Eq(faults, hn::Zero(d)))) return done;
      const WordVector high = hn::Add(TimesNarrow(top_value, 100'000'000), ValueOfEight(middle));
      const WordVector scaled = hn::Add(TimesNarrow(high, 100'000'000),
                                        hn::ShiftLeft<32>(TimesNarrow(hn::ShiftRight<32>(high), 100'000'000)));
      hn::StoreU(hn::Add(scaled, ValueOfEight(low)), d, values + done);
    }
  }
  return done;
}

}  // namespace headcount::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
