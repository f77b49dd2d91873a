// Recognizes and removes what syslog and container runtimes put round each line of a log.
#pragma once

#include <chrono>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/columns/projection.h"
#include "ingest/readers/values/text_arena.h"

namespace headcount::readers {

// Detection tries them in this order. Heroku's prefix is a form of syslog's.
enum class Wrapper : uint8_t { kDocker, kCri, kSyslog, kCompose, kTimestamp };

std::string_view NameOfWrapper(Wrapper wrapper);
// A name and a bar, or a bare time, could just as well be the first column of a table.
inline bool IsUnmistakable(Wrapper wrapper) { return wrapper < Wrapper::kCompose; }
EnvelopeFields FieldsOfWrappers(std::span<const Wrapper> wrappers);

// The functions below take wrappers from the outermost inwards. TextArena::kPadding bytes must be readable after the
// text. A line that lacks a wrapper is left as it is.

// Returns the wrapper that at least half of the first lines have, if there is one.
std::optional<Wrapper> DetectWrapper(std::string_view sample, bool outermost);

struct UnwrappedText {
  std::string_view text;  // It is in the arena. Lines that the runtime split are joined, and each line ends with LF.
  std::vector<Envelope> envelopes;  // There is one for each line of `text`.
  uint64_t lines = 0;               // The wrapped text had this many.
};
UnwrappedText Unwrap(std::span<const Wrapper> wrappers, std::string_view text, TextArena& arena);

// Returns "stdout" or "stderr" if the conditions leave out that stream and keep the other, or else an empty view.
std::string_view UnwantedStream(std::span<const std::string> conditions);
// Removes the lines of a stream, and returns their envelopes. If `stream` is empty, it removes none.
std::vector<Envelope> DropStream(std::string_view stream, UnwrappedText& unwrapped, TextArena& arena);

// `text` consists of whole lines. Returns the length of its longest prefix that does not end inside a split line.
size_t WholeWrappedLines(Wrapper outermost, std::string_view text);

// Adds a year to a time of RFC 3164, such as "Mar 14 01:10:20". It is the latest year that does not put it over a day
// after `written_by`. Any other text is returned as it is.
std::string_view WithYear(std::string_view time, Time written_by, TextArena& arena);

}  // namespace headcount::readers
