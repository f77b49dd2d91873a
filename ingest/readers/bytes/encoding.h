// Text is hashed as UTF-8, whatever its file's encoding.
#pragma once

#include <string>
#include <string_view>

#include "bytes/byte_source.h"

namespace headcount::readers {

// Throws if this system cannot convert from `encoding`.
void CheckEncoding(const std::string& encoding);

// Converts from `encoding`, or if that is empty from the UTF-16 or UTF-32 that the first bytes show, and drops a
// byte-order mark. Other text passes through: it may be UTF-8 or Windows-1252, which only its values can tell.
// Throws if the input is no text, naming its kind where it can.
Lookahead DecodeText(Lookahead input, const std::string& encoding);

// The length of the valid UTF-8 character that `text` starts with, or 0.
size_t Utf8Length(std::string_view text);
// `character` is one valid UTF-8 character.
char32_t CodePointOf(std::string_view character);
bool IsAscii(std::string_view text);
bool IsUtf8(std::string_view text);

// True if most of the lines that are not ASCII are not UTF-8 either. A few such lines are only stray bytes.
bool LooksLikeWindows1252(std::string_view sample);

std::string FromWindows1252(std::string_view text);

// `text` itself if it is UTF-8.
inline std::string ToUtf8(std::string_view text) { return IsUtf8(text) ? std::string(text) : FromWindows1252(text); }

}  // namespace headcount::readers
