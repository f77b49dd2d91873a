// Defines the interface of a file format, which knows where records end and what fields they have.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/formats/row_writer.h"
#include "ingest/readers/formats/scanner.h"
#include "ingest/readers/input_options.h"
#include "util/text.h"

namespace headcount::readers {

// This many bytes past the end of a chunk are readable, as simdjson requires.
inline constexpr size_t kChunkPadding = 64;

// A Format is the parser that carries out a Plan. It decides nothing and never changes, so threads and files share it.
class Format {
 public:
  explicit Format(Projection wanted) : projection(std::move(wanted)) {}
  virtual ~Format() = default;

  // Returns the length of the longest prefix of `text` that consists of whole records. `text` starts at a record, and
  // `last` says that nothing follows it; the last chunk is parsed whole, whatever this returns. `state` carries what
  // earlier records imply for later ones, such as a W3C log's #Fields line, and this function updates it. Chunks are
  // cut one at a time, in order, so this must be quick. By default a record is a line.
  virtual size_t Cut(std::string_view text, bool last, std::string& state) const;

  // Gives each record of a chunk to `out`, and counts its lines. `state` is as it was before the chunk was cut.
  // A text format's last chunk ends with a line break, added if need be.
  virtual void Parse(std::string_view text, std::string_view state, RowWriter& out) const = 0;

  // Called at the end of the file, with the final state and the PieceResult::fields_seen of all chunks. It may add
  // remarks, or throw.
  virtual void Finish(std::string_view /*state*/, uint32_t /*fields_seen*/, Remarks& /*remarks*/) const {}

  const Projection projection;
  bool is_text = true;
  bool records_span_lines = false;
  bool state_outlasts_rotation = false;
};

std::unique_ptr<Format> MakeLinesFormat(Projection projection);
std::unique_ptr<Format> MakeU64Format();
// Unless `by_line` is set, JsonRecords finds the records.
std::unique_ptr<Format> MakeJsonFormat(bool by_line, Projection projection);

// Returns the first lines of `sample` that are not blank, trimmed.
std::vector<std::string_view> FirstLines(std::string_view sample, size_t most = 200);

// Returns the line at `start`, and moves `start` past it. The scanner finds line breaks, and has returned those before
// `start`.
[[gnu::always_inline]] inline std::string_view NextLine(const char*& start, const char* end, Scanner& scanner) {
  const char* stop = scanner.Next();
  const std::string_view line(start, stop);
  if (stop + 1 < end && stop[0] == '\r' && stop[1] == '\n') stop = scanner.Next();
  start = stop == end ? end : stop + 1;
  return line;
}

// Files joined by `cat` have byte-order marks in the middle, and a power cut leaves zeros before the next line.
[[gnu::always_inline]] inline std::string_view WithoutLeftovers(std::string_view line) {
  while (line.starts_with('\0')) line.remove_prefix(1);
  return WithoutBom(line);
}

// Ctrl-Z marks the end of a DOS file.
inline bool IsBlankLine(std::string_view trimmed) { return trimmed.empty() || trimmed == "\x1a"; }

// Takes the next line, calls `parse(line)` with it, trimmed, unless it is blank, and counts it.
template <class Parse>
[[gnu::always_inline]] inline void ParseLine(const char*& start, const char* end, Scanner& scanner, RowWriter& out,
                                             const Parse& parse) {
  const std::string_view line = Trim(WithoutLeftovers(NextLine(start, end, scanner)));
  if (IsBlankLine(line)) {
    out.Note(Finding::kEmptyRow);
  } else {
    parse(line);
  }
  out.NextLine();
}

// Does that for each line of `text`.
template <class Parse>
void ForEachLine(std::string_view text, RowWriter& out, const Parse& parse) {
  Scanner scanner(text, {'\n', '\r', '\n', '\r'});
  const char* const end = text.data() + text.size();
  for (const char* start = text.data(); start < end;) ParseLine(start, end, scanner, out, parse);
}

}  // namespace headcount::readers
