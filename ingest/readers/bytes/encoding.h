// Converts text to UTF-8, so that an ID has the same hash whatever its file's encoding is.
#pragma once

#include <string>
#include <string_view>

#include "ingest/readers/bytes/byte_source.h"

namespace headcount::readers {

// Throws if this system cannot convert from `encoding`.
void CheckEncoding(const std::string& encoding);

// Returns the encoding that the input's byte-order mark names, or else `given`, which may be empty.
std::string EncodingOf(Lookahead& input, const std::string& given);

// Converts the input from `encoding` to UTF-8, and drops a byte-order mark. If that is empty or UTF-8, the bytes pass
// through as they are. Throws if the input is not text, naming the file type if it is a known one.
Lookahead DecodeText(Lookahead input, const std::string& encoding);

// Returns whether the text is valid UTF-8 up to its last line, which may be cut short.
bool StartsAsUtf8(std::string_view text);

}  // namespace headcount::readers
