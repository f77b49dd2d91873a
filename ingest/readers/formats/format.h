// Defines the interface of a file format, which knows where records end and what fields they have.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/event_builder.h"
#include "ingest/readers/formats/fields.h"
#include "ingest/readers/formats/scanner.h"
#include "ingest/readers/input_options.h"
#include "util/text.h"

namespace headcount::readers {

// This many bytes past the end of a chunk are readable, as simdjson requires.
inline constexpr size_t kChunkPadding = 64;

// A Format is made for one file, from its first bytes. It never changes afterwards, so the threads share it.
class Format {
 public:
  virtual ~Format() = default;

  // Returns the length of the longest prefix of `text` that consists of whole records. `text` starts at a record, and
  // `last` says that nothing follows it; the last chunk is parsed whole, whatever this returns. `state` carries what
  // earlier records imply for later ones, such as a W3C log's #Fields line, and this function updates it. Chunks are
  // cut one at a time, in order, so this must be quick. By default a record is a line.
  virtual size_t Cut(std::string_view text, bool last, std::string& state) const;

  // Gives each record of a chunk to `events`, and counts its lines. `state` is as it was before the chunk was cut.
  // A text format's last chunk ends with a line break, added if need be.
  virtual void Parse(std::string_view text, std::string_view state, EventBuilder& events) const = 0;

  // Called at the end of the file, with the final state and the ChunkResult::fields_seen of all chunks. May throw.
  virtual void Finish(std::string_view /*state*/, uint32_t /*fields_seen*/) const {}

  bool has_time = false;
  bool is_text = true;
  bool state_outlasts_rotation = false;
  size_t preamble_bytes = 0;  // The preamble is everything before the first record: titles and the header.
  std::vector<std::string> warnings;
};

// These make the formats that format_table.cc lists. `sample` is the start of the text and ends with a line break. They
// throw if the options name a field that the format lacks, or leave out one that it needs.
std::unique_ptr<Format> MakeLinesFormat(std::string_view sample, const InputOptions& options);
std::unique_ptr<Format> MakeAccessFormat(std::string_view sample, const InputOptions& options, DefaultFields defaults);
std::unique_ptr<Format> MakeW3cFormat(std::string_view sample, const InputOptions& options, DefaultFields defaults);
std::unique_ptr<Format> MakeJsonFormat(std::string_view sample, const InputOptions& options);
std::unique_ptr<Format> MakeU64Format(std::string_view sample, const InputOptions& options);

// With `lenient`, one line of that kind is enough.
bool LooksLikeAccessLog(std::string_view sample, bool lenient);
bool LooksLikeW3c(std::string_view sample);

// Calls `parse(line)` with the line at `start`, trimmed, unless it is blank. Then it counts the line and moves `start`
// past it. The scanner finds line breaks, and has returned those before `start`.
template <class Parse>
[[gnu::always_inline]] inline void ParseLine(const char*& start, const char* end, Scanner& scanner,
                                             EventBuilder& events, const Parse& parse) {
  const char* stop = scanner.Next();
  // Files joined by `cat` have byte-order marks in the middle.
  const std::string_view line = Trim(WithoutBom({start, stop}));
  if (line.empty() || line == "\x1a") {
    events.Note(Finding::kEmptyRow);
  } else {
    parse(line);
  }
  if (stop + 1 < end && stop[0] == '\r' && stop[1] == '\n') stop = scanner.Next();
  start = stop == end ? end : stop + 1;
  events.NextLine();
}

// Does that for each line of `text`.
template <class Parse>
void ForEachLine(std::string_view text, EventBuilder& events, const Parse& parse) {
  Scanner scanner(text, {'\n', '\r', '\n', '\r'});
  const char* const end = text.data() + text.size();
  for (const char* start = text.data(); start < end;) ParseLine(start, end, scanner, events, parse);
}

}  // namespace headcount::readers
