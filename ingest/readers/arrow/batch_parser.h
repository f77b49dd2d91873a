// Turns the rows of Arrow batches into events.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "ingest/readers/arrow/column.h"
#include "ingest/readers/arrow/slice_queue.h"
#include "ingest/readers/event_builder.h"

namespace headcount::readers {

// Any row can be written as text and given to the EventBuilder, which is what makes a value count as it does in a CSV
// file. Without expressions or conditions, ordinary rows take a shorter way to the same events: a block at a time, and
// one column after another. Each reading thread has its own parser.
class BatchParser {
 public:
  // All three must outlive the parser.
  BatchParser(const InputOptions& options, const Projection& projection, EventSink& sink);

  // The slice has one field for each of the projection's. The result's lines count from its first row.
  ChunkResult Parse(const Slice& slice, DateOrder order);

 private:
  struct KnownStream {
    int64_t codes;
    uint32_t generation;
    StreamId stream;
  };

  // Points the columns at the slice's batch, and forgets the known streams if their codes now mean something else.
  void MoveTo(const Slice& slice, bool streams_are_valid);

  // These work on the block of `count` rows from `first`. The three in the middle mark the rows that they cannot take.
  void ParseBlock(size_t first, size_t count);
  internal::IdSpan ReadIds(size_t first, size_t count);
  void ReadTimes(size_t first, size_t count);
  void ReadStreams(size_t first, size_t count);
  // Moves the rows that are not marked to the front, and returns their IDs.
  internal::IdSpan KeepUnmarked(internal::IdSpan ids);

  // Returns one number for each row, which joins the codes of the streams' columns, or is -1 if that is not possible.
  const int64_t* JoinCodes(size_t first, size_t count);
  // Sets the streams of these rows of the block, and marks those whose names are too long.
  void FindStreamsByName(size_t first, size_t count, std::span<const uint16_t> rows);
  bool FindStreamByText(size_t row, StreamId& stream);
  void AddAsText(size_t row);

  const InputOptions& options_;
  const Projection& projection_;
  EventBuilder events_;
  const bool takes_integers_;  // No integer is a null, or needs to be normalized.

  // It is held until the next slice, so that no other dictionary can get the address of its own. See HasCodesOf().
  Slice slice_{};
  std::vector<Column> columns_;
  std::span<const Column> stream_columns_;
  // A cache that grows while it misses often. An entry counts only if it is of this generation.
  std::vector<KnownStream> known_streams_;
  uint32_t generation_ = 0;
  size_t misses_ = 0;  // In this generation.

  std::array<uint8_t, kBlockRows> marks_;
  std::array<int64_t, kBlockRows> integer_ids_;
  std::array<std::string_view, kBlockRows> text_ids_;
  std::array<Time, kBlockRows> times_;
  std::array<StreamId, kBlockRows> streams_;
  std::array<int64_t, kBlockRows> numbers_;
  std::array<std::string_view, kBlockRows> texts_;
  std::array<ValueBuffer, kBlockRows> id_buffers_;
  std::array<ValueBuffer, kBlockRows> buffers_;
};

}  // namespace headcount::readers
