// Reads ordinary JSON lines quickly, and leaves all others to simdjson.
//
// simdjson indexes every structural character of each record anew. This finds only the quotes, for many lines at once,
// and looks at the few bytes between the strings. It takes a line only if that is one object of valid structure, whose
// keys and wanted values have no escapes. For such a line both give the same fields.
#pragma once

#include <array>
#include <span>
#include <string_view>

#include "ingest/readers/event_builder.h"
#include "ingest/readers/formats/json_paths.h"

namespace headcount::readers {

class JsonLineReader {
 public:
  // `text` is valid UTF-8, ends with a line break, and must outlive this object.
  JsonLineReader(std::string_view text, std::span<const WantedField> fields)
      : end_(text.data() + text.size()), fields_(fields) {}

  // Reads the line at `start` into `row`, and returns the start of the next line. Returns null if it cannot.
  const char* Read(const char* start, Row& row);
  // Has a bit for each field of Row that has occurred in a line that was read.
  [[nodiscard]] uint32_t fields_seen() const { return fields_seen_; }

 private:
  // A longer line goes to simdjson.
  static constexpr size_t kWindow = 8192;

  // A position in the text, and the first mark that is not before it. A mark is a quote, a backslash or a control
  // character. A null `at` means that the line cannot be read.
  struct Place {
    const char* at;
    const uint32_t* mark;
  };

  // Finds the marks of the whole lines in the window that starts at `start`.
  void Scan(const char* start);
  // Each of these starts at the opening bracket or quote, and returns the place after the closing one.
  Place ReadObject(Place place, PathSearch search, int depth);
  Place SkipArray(Place place, int depth);
  [[nodiscard]] Place SkipEscapes(Place place) const;
  Place ReadValue(Place place, KeyMatch match, int depth);
  void Capture(std::string_view value, uint32_t fields);

  const char* const end_;
  const std::span<const WantedField> fields_;
  Row* row_ = nullptr;
  uint32_t fields_in_line_ = 0;
  uint32_t fields_seen_ = 0;

  const char* window_ = nullptr;
  const char* window_end_ = nullptr;
  const uint32_t* next_mark_ = nullptr;
  std::array<uint32_t, kWindow> marks_;
};

}  // namespace headcount::readers
