// Defines the interface of a file format, which knows where records end and what fields they have.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/event_builder.h"
#include "ingest/readers/fields.h"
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

  // Called at the end of the file, with the final state and the ChunkResult::fields_seen of all chunks. It may add
  // warnings, or throw.
  virtual void Finish(std::string_view /*state*/, uint32_t /*fields_seen*/, std::vector<std::string>& /*notes*/) const {
  }

  Projection projection;
  bool is_text = true;
  bool records_span_lines = false;
  bool state_outlasts_rotation = false;
  size_t preamble_bytes = 0;  // The preamble is everything before the first record: titles and the header.
  std::vector<std::string> warnings;
  Doubts doubts;
};

// What a format is made from. Its maker throws if the options name a field that the file lacks, or leave out one that
// the format needs.
struct FormatSetup {
  std::string_view sample;  // The start of the text, without any wrapper. It ends with a line break.
  const InputOptions& options;
  FileFields fields;
};

std::unique_ptr<Format> MakeLinesFormat(const FormatSetup& setup);
std::unique_ptr<Format> MakeJsonFormat(const FormatSetup& setup);
std::unique_ptr<Format> MakeU64Format(const FormatSetup& setup);

// Returns the first lines of `sample` that are not blank, trimmed.
std::vector<std::string_view> FirstLines(std::string_view sample, size_t most = 200);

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
