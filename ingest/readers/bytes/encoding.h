// Text is hashed as UTF-8, whatever its file's encoding.
#pragma once

#include <string>
#include <string_view>

#include "ingest/readers/bytes/byte_source.h"

namespace headcount::readers {

// Throws if this system cannot convert from `encoding`.
void CheckEncoding(const std::string& encoding);

// Converts from `encoding`, or if that is empty from the UTF-16 or UTF-32 that the first bytes show, and drops a
// byte-order mark. Other text passes through: it may be UTF-8 or Windows-1252, which Utf8Repair deals with.
// Throws if the input is no text, naming its kind where it can.
Lookahead DecodeText(Lookahead input, const std::string& encoding);

bool IsUtf8(std::string_view text);

// What to do with 8-bit text whose encoding nobody named.
class Utf8Repair {
 public:
  // Leaves all text as it is.
  Utf8Repair() = default;
  // If most of the sample's characters beyond ASCII are not valid UTF-8, the whole file is Windows-1252. Otherwise
  // it is UTF-8, and only bytes that cannot be are Windows-1252. Neither depends on where chunks end.
  explicit Utf8Repair(std::string_view sample);

  [[nodiscard]] bool Changes(std::string_view text) const;
  // Appends `text` as UTF-8.
  void Append(std::string_view text, std::string& out) const;

 private:
  enum class Mode : uint8_t { kNone, kStrayBytes, kAll };
  Mode mode_ = Mode::kNone;
};

}  // namespace headcount::readers
