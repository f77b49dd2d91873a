// Converts text to UTF-8, so that an ID has the same hash whatever its file's encoding is.
#pragma once

#include <string>
#include <string_view>

#include "ingest/readers/bytes/byte_source.h"

namespace headcount::readers {

// Throws if this system cannot convert from `encoding`.
void CheckEncoding(const std::string& encoding);

// Returns the encoding that DecodeText() would convert from, or an empty string if the text would pass through.
std::string EncodingToConvert(Lookahead& input, const std::string& encoding, bool lenient = false);

// Converts the input from `encoding` to UTF-8, and drops a byte-order mark. UTF-16 and UTF-32 are detected from the
// first bytes. If `encoding` is empty, any other text passes through: it may be UTF-8 or Windows-1252, which Utf8Repair
// handles. Throws if the input is not text, naming the file type if it is a known one. With `lenient` it takes any
// input, and bytes that cannot be converted stay in the text as invalid UTF-8, where they spoil only their own row.
Lookahead DecodeText(Lookahead input, const std::string& encoding, bool lenient = false);
// Throws if the start of some input looks like binary data. DecodeText() calls this unless `lenient` is set.
void RefuseIfBinary(std::string_view start);

bool IsUtf8(std::string_view text);

// Turns 8-bit text into valid UTF-8 when the user has not named its encoding.
class Utf8Repair {
 public:
  // Leaves all text as it is.
  Utf8Repair() = default;
  // If most of the sample's non-ASCII characters are not valid UTF-8, the whole file is read as Windows-1252. Otherwise
  // it is read as UTF-8, and only its invalid bytes as Windows-1252. Neither result depends on where chunks end.
  explicit Utf8Repair(std::string_view sample);

  [[nodiscard]] bool all_windows_1252() const { return mode_ == Mode::kAll; }
  [[nodiscard]] bool Changes(std::string_view text) const;
  // Appends `text` as UTF-8.
  void Append(std::string_view text, std::string& out) const;

 private:
  enum class Mode : uint8_t { kNone, kStrayBytes, kAll };
  Mode mode_ = Mode::kNone;
};

}  // namespace headcount::readers
