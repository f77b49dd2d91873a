// Formats an integer as decimal text, for the hashes that take numbers as text.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string_view>

namespace headcount::internal {

// Converts eight digits at a time. This avoids the loop of std::to_chars, whose length the CPU cannot predict.
class Decimal {
 public:
  void Set(uint64_t bits, bool is_signed) {
    constexpr uint64_t kEightDigits = 100'000'000;
    const uint64_t negative = is_signed ? bits >> 63 : 0;
    const uint64_t value = (bits ^ (0 - negative)) + negative;
    const uint64_t upper = value / kEightDigits;
    const uint64_t first = DigitsOf(upper / kEightDigits);
    const uint64_t second = DigitsOf(upper % kEightDigits);
    const uint64_t third = DigitsOf(value % kEightDigits);
    int zero_bits = 128 + std::countr_zero(third | uint64_t{1} << 56);
    if (second != 0) zero_bits = 64 + std::countr_zero(second);
    if (first != 0) zero_bits = std::countr_zero(first);
    constexpr uint64_t kZeros = 0x3030303030303030;
    words_ = {first | kZeros, second | kZeros, third | kZeros};
    // The 24 digits start with at least 4 zeros, so there is room for a sign.
    const auto zeros = static_cast<size_t>(zero_bits) / 8;
    reinterpret_cast<char*>(words_.data())[zeros - 1] = '-';
    start_ = zeros - negative;
  }

  [[nodiscard]] std::string_view text() const {
    return {reinterpret_cast<const char*>(words_.data()) + start_, sizeof(words_) - start_};
  }

 private:
  // Returns the eight digits of a number below 10^8, one per byte, with the first digit in the lowest byte. Each step
  // splits every lane into a quotient and a remainder: 12345678 -> 1234|5678 -> 12|34|56|78 -> 1|2|3|4|5|6|7|8. In
  // these ranges, x * 5243 >> 19 is x / 100, and x * 103 >> 10 is x / 10.
  static uint64_t DigitsOf(uint64_t value) {
    const uint64_t fours = value / 10'000 | value % 10'000 << 32;
    const uint64_t hundreds = fours * 5243 >> 19 & 0x0000007f0000007f;
    const uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    const uint64_t tens = twos * 103 >> 10 & 0x000f000f000f000f;
    return tens | (twos - 10 * tens) << 8;
  }

  std::array<uint64_t, 3> words_;
  size_t start_;
};

}  // namespace headcount::internal
