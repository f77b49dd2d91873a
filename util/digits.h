// Reads decimal digits eight at a time.
#pragma once

#include <cstdint>
#include <cstring>
#include <optional>
#include <string_view>

namespace headcount {

// Eight characters in a word, with the first in the lowest byte.
struct EightDigits {
  static constexpr uint64_t kZeros = 0x3030303030303030;

  static EightDigits At(const char* text) {
    uint64_t word = 0;
    std::memcpy(&word, text, sizeof(word));
    return {word};
  }
  // Keeps the first `count` characters (1 to 8), and puts zeros in front of them: "12345678" with 3 gives "00000123".
  [[nodiscard]] EightDigits First(size_t count) const { return {((word ^ kZeros) << (64 - 8 * count)) ^ kZeros}; }

  // Is 0 only if all eight are digits. Adding 0x46 sets the top bit of a byte above '9' (0x3a + 0x46 = 0x80), and
  // subtracting 0x30 sets it for a byte below '0'.
  [[nodiscard]] uint64_t faults() const { return ((word + 0x4646464646464646) | (word - kZeros)) & 0x8080808080808080; }

  // Combines neighbouring lanes: 1|2|3|4|5|6|7|8 -> 12|34|56|78 -> 1234|5678 -> 12345678. Multiplying by 10 * 2^8 + 1
  // adds ten times each lane to the next one.
  [[nodiscard]] uint64_t value() const {
    const uint64_t pairs = ((word & 0x0f0f0f0f0f0f0f0f) * (10 << 8 | 1)) >> 8;
    const uint64_t fours = ((pairs & 0x00ff00ff00ff00ff) * (100 << 16 | 1)) >> 16;
    return ((fours & 0x0000ffff0000ffff) * (uint64_t{10'000} << 32 | 1)) >> 32;
  }

  uint64_t word;
};

// Returns the value of 1 to 20 digits, or nothing if `text` is anything else or the value has over 64 bits. It reads no
// byte outside `text`, and numbers of 1 to 3, 4 to 8, 9 to 16 and 17 to 20 digits each take one path.
[[gnu::always_inline]] inline std::optional<uint64_t> ValueOfDigits(std::string_view text) {
  constexpr uint64_t kEight = 100'000'000;
  const char* const start = text.data();
  const size_t size = text.size();
  if (size > 8) {
    if (size > 20) return std::nullopt;
    const EightDigits low = EightDigits::At(start + size - 8);
    if (low.faults() != 0) return std::nullopt;
    if (size <= 16) {
      const EightDigits high = EightDigits::At(start).First(size - 8);
      return high.faults() == 0 ? std::optional(high.value() * kEight + low.value()) : std::nullopt;
    }
    const EightDigits middle = EightDigits::At(start + size - 16);
    const EightDigits high = EightDigits::At(start).First(size - 16);
    uint64_t value = 0;
    if ((high.faults() | middle.faults()) != 0 || __builtin_mul_overflow(high.value(), kEight * kEight, &value) ||
        __builtin_add_overflow(value, middle.value() * kEight + low.value(), &value)) {
      return std::nullopt;
    }
    return value;
  }
  // The first and the last characters overlap in the middle.
  EightDigits all{};
  if (size >= 4) {
    uint32_t first = 0;
    uint32_t last = 0;
    std::memcpy(&first, start, sizeof(first));
    std::memcpy(&last, start + size - 4, sizeof(last));
    all = {first | uint64_t{last} << 8 * (size - 4)};
  } else if (size > 0) {
    const auto byte = [&](size_t i) { return uint64_t{static_cast<uint8_t>(start[i])} << 8 * i; };
    all = {byte(0) | byte(size / 2) | byte(size - 1)};
  } else {
    return std::nullopt;
  }
  all = all.First(size);
  return all.faults() == 0 ? std::optional(all.value()) : std::nullopt;
}

}  // namespace headcount
