// Joins the values of dimensions into the name of a stream.
#pragma once

#include <headcount/values.h>

#include <bit>
#include <charconv>
#include <cstring>
#include <string>
#include <string_view>

namespace headcount::internal {

inline constexpr size_t kMaxDimensions = 8;
// An escape has this many bytes.
inline constexpr size_t kMaxBytesPerByte = 3;

// Writes a part of a stream's name or of an ID, with its slashes and percent signs escaped. Returns its end.
inline char* WriteNamePart(std::string_view part, char* out) {
  for (const char c : part) {
    *out++ = c;
    if (c != '/' && c != '%') [[likely]] {
      continue;
    }
    out[-1] = '%';
    *out++ = '2';
    *out++ = c == '/' ? 'F' : '5';
  }
  return out;
}

inline void AppendNamePart(std::string_view part, std::string& name) {
  const size_t before = name.size();
  name.resize(before + kMaxBytesPerByte * part.size());
  name.resize(static_cast<size_t>(WriteNamePart(part, name.data() + before) - name.data()));
}

struct ValueAccess {
  static constexpr size_t kMaxDigits = 20;

  static bool IsText(const Value& value) { return value.kind_ == Value::Kind::kText; }
  static std::string_view TextOf(const Value& value) { return {value.text_, value.word_}; }
  // Writes a value that is an integer, and returns its end. There must be room for kMaxDigits bytes.
  static char* WriteNumber(const Value& value, char* out) {
    if (value.word_ >= 100'000'000) {
      return value.kind_ == Value::Kind::kSigned
                 ? std::to_chars(out, out + kMaxDigits, static_cast<int64_t>(value.word_)).ptr
                 : std::to_chars(out, out + kMaxDigits, value.word_).ptr;
    }
    // A branch on the number of digits would often be mispredicted. So this splits the number into lanes of four
    // digits, then two, then one, and shifts the leading zeros out. The products are divisions by 100 and by 10.
    const uint64_t fours = value.word_ / 10'000 | value.word_ % 10'000 << 32;
    const uint64_t hundreds = fours * 10'486 >> 20 & 0x0000007f0000007f;
    const uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    const uint64_t tens = twos * 103 >> 10 & 0x000f000f000f000f;
    const uint64_t digits = tens | (twos - 10 * tens) << 8;
    const int zeros = std::countr_zero(digits | uint64_t{1} << 56) / 8;
    const uint64_t text = (digits | 0x3030303030303030) >> 8 * zeros;
    std::memcpy(out, &text, sizeof(text));
    return out + 8 - zeros;
  }
};

}  // namespace headcount::internal
