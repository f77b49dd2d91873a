// Converts between bytes and hexadecimal text.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace headcount {

inline constexpr std::string_view kHexDigits = "0123456789abcdef";

// The value of each digit in either letter case, and kNotHex for every other byte.
inline constexpr uint8_t kNotHex = 16;
inline constexpr std::array<uint8_t, 256> kHexValues = [] {
  std::array<uint8_t, 256> values{};
  values.fill(kNotHex);
  for (uint8_t i = 0; i < 16; ++i) {
    values[static_cast<uint8_t>(kHexDigits[i])] = values[static_cast<uint8_t>("0123456789ABCDEF"[i])] = i;
  }
  return values;
}();

inline std::string ToHex(std::string_view bytes) {
  std::string text(2 * bytes.size(), '\0');
  for (size_t i = 0; i < bytes.size(); ++i) {
    text[2 * i] = kHexDigits[static_cast<uint8_t>(bytes[i]) >> 4];
    text[2 * i + 1] = kHexDigits[bytes[i] & 0xf];
  }
  return text;
}

// Accepts either letter case. Returns nothing if `text` has an odd length or a character that is not a digit.
inline std::optional<std::string> FromHex(std::string_view text) {
  std::string bytes(text.size() / 2, '\0');
  unsigned seen = text.size() % 2 * 16;  // The OR of all values, which reaches 16 only if the text is invalid.
  for (size_t i = 0; i < bytes.size(); ++i) {
    const unsigned high = kHexValues[static_cast<uint8_t>(text[2 * i])];
    const unsigned low = kHexValues[static_cast<uint8_t>(text[2 * i + 1])];
    seen |= high | low;
    bytes[i] = static_cast<char>(high << 4 | low);
  }
  return seen < 16 ? std::optional(std::move(bytes)) : std::nullopt;
}

}  // namespace headcount
