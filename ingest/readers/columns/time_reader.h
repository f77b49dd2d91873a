// Reads the times of a block.
#pragma once

#include <vector>

#include "ingest/calendar/time_span.h"
#include "ingest/readers/columns/piece_result.h"
#include "ingest/readers/columns/term_reader.h"
#include "ingest/readers/input_options.h"

namespace headcount::readers {

// Returns the times of the numbers from `lowest` to `highest`, if they are all epochs of one unit that need no warning:
// from 2001 to 2030 in seconds, or to about 2260 in a finer unit.
std::optional<internal::TimeSpan> SpanOfEpochs(int64_t lowest, int64_t highest);

// `nulls` and `scratch` must outlive it.
class TimeReader {
 public:
  TimeReader(const Formulas& formulas, const InputOptions& options, const Nulls& nulls, TextArena& scratch);

  // Rows outside `accepted` are skipped.
  void BeginPiece(DateOrder order, internal::TimeRange accepted);
  // Writes a time for each row.
  void Read(Survivors& rows, Time* times);

 private:
  // Returns false unless the column is typed, and holds times.
  bool ReadTyped(const Column& column, Survivors& rows, Time* times);
  // Reads a time that may have to be noted.
  Time ReadOdd(std::string_view text, size_t place, Survivors& rows);

  const Nulls& nulls_;
  const bool in_order_;
  const bool has_pattern_;
  JoinedReader terms_;
  TimeParser parser_;
  internal::TimeRange accepted_;
};

}  // namespace headcount::readers
