// What reading one piece of an input has found: a chunk of text, or a slice of a table.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ingest/readers/columns/block.h"
#include "ingest/readers/tally.h"
#include "ingest/readers/values/time_parser.h"

namespace headcount::readers {

// Line numbers count from 0 at the start of the piece.
struct PieceResult {
  void Fail(uint64_t line, std::string_view cause) {
    if (!failure.empty()) return;
    failure = cause;
    failure_line = line;
  }

  Tally tally;
  uint64_t lines = 0;
  uint32_t fields_seen = 0;  // Formats whose rows may lack fields set one bit here for each slot that occurred.

  // Set if rows were left out because the order of day and month is not known yet.
  std::optional<std::string> undecided_date;
  uint64_t undecided_line = 0;
  DateOrder proven_order = DateOrder::kUnknown;  // This comes from the first row that proves an order.

  std::optional<uint64_t> overlong_line;  // A record over kMaxRecordBytes was skipped.
  std::string failure;                    // If this error message is set, reading the whole file fails.
  uint64_t failure_line = 0;
};

// The rows of a block that are still to be counted. A step finds them by their place among `rows`.
class Survivors {
 public:
  Survivors(const Block& of, Rows selected, PieceResult& found, std::vector<uint16_t>& skipped)
      : block(of), rows(selected), result(found), skipped_(skipped) {}

  [[nodiscard]] uint64_t LineAt(size_t place) const { return block.LineOf(rows[place]); }
  void Note(size_t place, Finding finding, std::string_view example) {
    result.tally.Note(finding, LineAt(place), example);
    if (IsSkip(finding)) skipped_.push_back(static_cast<uint16_t>(place));
  }

  const Block& block;
  Rows rows;
  PieceResult& result;

 private:
  std::vector<uint16_t>& skipped_;  // A step skips rows in rising order.
};

}  // namespace headcount::readers
