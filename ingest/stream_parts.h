// Joins the values of dimensions into the name of a stream.
#pragma once

#include <headcount/values.h>

#include <array>
#include <charconv>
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
  using Digits = std::array<char, 20>;

  // The text of an integer is written to `digits`.
  static std::string_view TextOf(const Value& value, Digits& digits) {
    if (value.kind_ == Value::Kind::kText) return {value.text_, value.word_};
    char* const end = digits.data() + digits.size();
    return {digits.data(), value.kind_ == Value::Kind::kSigned
                               ? std::to_chars(digits.data(), end, static_cast<int64_t>(value.word_)).ptr
                               : std::to_chars(digits.data(), end, value.word_).ptr};
  }
};

}  // namespace headcount::internal
