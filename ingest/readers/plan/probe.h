// The start of a file, and what detection has found out about it so far.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/readers/formats/server_log.h"
#include "ingest/readers/formats/wrappers.h"
#include "ingest/readers/plan/json_sample.h"
#include "ingest/readers/plan/table_layout.h"

namespace headcount::readers {

class Probe {
 public:
  // Keeps a copy of `text`, from which it removes the wrappers in `outer`.
  Probe(std::string_view text, InputOptions input_options, bool fields_wanted, std::vector<Wrapper> outer = {});

  // Returns how the sample splits into cells. The result is cached, because it is slow to find and several formats ask.
  const TableLayout& layout();
  const JsonSample& json() { return json_ ? *json_ : json_.emplace(sample); }
  // Returns whether most rows have the same number of cells, at least two, and are not far outnumbered by title lines.
  bool HasRegularColumns();
  // Returns whether the sample is a delimited table whose header has a field that the user named.
  bool IsNamedTable();
  // Returns whether the user counts columns, which only a table has.
  [[nodiscard]] bool NumbersColumns() const { return !options.has_header() || std::ranges::any_of(named_, AllDigits); }
  // Returns whether most lines have a time of day and several words.
  [[nodiscard]] bool LooksLikeSomeLog() const;
  // Returns whether most lines have several words, one of which is an address or, in the first place, a time.
  [[nodiscard]] bool HasAddressesOrTimes() const;
  // A quarter of the lines is enough, because a log may start in the middle of a line or hold lines of another kind.
  static bool IsEnough(size_t count, size_t of) { return count > 0 && count * 4 >= of; }
  [[nodiscard]] const std::vector<std::string>& named() const { return named_; }

  InputOptions options;
  const bool wants_fields;
  const std::vector<Wrapper> wrappers;
  std::string_view sample;                  // It is padded, as a chunk is.
  std::vector<std::string_view> lines;      // These are the first lines that are not blank.
  std::vector<std::string_view> requests;   // These are the first that are not a server's own messages either.
  std::shared_ptr<const LogParser> parser;  // It is set once a format with a parser is chosen.

 private:
  TextArena arena_;
  std::vector<std::string> named_;
  std::optional<TableLayout> layout_;
  std::optional<JsonSample> json_;
};

}  // namespace headcount::readers
