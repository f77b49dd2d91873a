// Sorts the records of one block by stream name and slot.
#pragma once

#include <span>
#include <vector>

#include "ingest/engine/writing/record_buffer.h"

namespace headcount::internal {

inline constexpr Record kTokenBits = UINT32_MAX;
inline constexpr int kStreamShift = 32 + kSlotBits;

// Puts the stream's position in order of name where its number was.
inline Record ByName(Record record, const uint32_t* positions) {
  return Record{positions[record >> kStreamShift]} << kStreamShift | record % (Record{1} << kStreamShift);
}

inline Record CellOf(Record record) { return record & ~kTokenBits; }
inline uint32_t TokenOfRecord(Record record) { return static_cast<uint32_t>(record); }

struct RecordChunk {
  std::span<const Record> records;
  uint32_t first_name;  // It is added to the numbers of their streams.
};
using RecordChunks = std::span<const RecordChunk>;

struct SortedRecords {
  std::vector<Record> records;
  std::vector<HashedEvent> events;  // With frequency, event i is of the cell CellOf(records[i]).

  [[nodiscard]] std::span<const HashedEvent> EventsOf(std::span<const Record> some) const {
    if (some.empty()) return {};
    return std::span(events).subspan(static_cast<size_t>(some.data() - records.data()), some.size());
  }
};

// `positions` has each stream's position in order of name. The sorted records have that in place of its number.
SortedRecords SortRecords(RecordChunks chunks, std::span<const uint32_t> positions, bool frequency);

}  // namespace headcount::internal
