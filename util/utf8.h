// Decodes and classifies single UTF-8 characters.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string_view>

namespace headcount {

// Decodes `character`, which must be one valid UTF-8 character.
inline char32_t CodePointOf(std::string_view character) {
  if (character.size() == 1) return static_cast<uint8_t>(character[0]);
  char32_t code = static_cast<uint8_t>(character[0]) & (0x7fU >> character.size());
  for (const char c : character.substr(1)) code = code << 6 | (static_cast<uint8_t>(c) & 0x3fU);
  return code;
}

// Returns the length in bytes of the first character of `text`, or 0 if it is not valid UTF-8. `text` is not empty.
inline size_t Utf8Length(std::string_view text) {
  const auto size = static_cast<size_t>(std::countl_one(static_cast<uint8_t>(text.front())));
  if (size == 0) return 1;
  if (size == 1 || size > 4 || size > text.size()) return 0;
  for (size_t i = 1; i < size; ++i) {
    if ((text[i] & 0xc0) != 0x80) return 0;
  }
  constexpr std::array<char32_t, 5> kLowest = {0, 0, 0x80, 0x800, 0x10000};
  const char32_t code = CodePointOf(text.substr(0, size));
  return code >= kLowest[size] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) ? size : 0;
}

// Whether a character controls a terminal, or reorders the text around it.
inline bool IsControl(char32_t c) {
  const bool reorders = c == 0x200e || c == 0x200f || (c >= 0x2028 && c <= 0x202e) || (c >= 0x2066 && c <= 0x2069);
  return c < ' ' || (c >= 0x7f && c < 0xa0) || reorders;
}

}  // namespace headcount
