// The two forms that events have on their way into a writer.
#pragma once

#include <headcount/engine.h>

#include <array>
#include <span>

#include "core/id_hash.h"
#include "ingest/calendar/time_span.h"

namespace headcount::internal {

// What every Add makes of its arguments. A span of streams, times or events has one element for each ID, or one for
// all.
struct Batch {
  // One of these three gives the streams.
  std::span<const StreamId> streams{};
  Values row{};                       // The value of each dimension, for all the events.
  std::span<const Values> columns{};  // The values of each dimension.

  std::span<const Time> times;
  IdSpan ids;

  // These two matter only with frequency, and may be empty.
  Values events{};                   // The value of each Event.
  std::span<const uint64_t> keys{};  // Each event's key, in place of that of its stream, its time and its value.

  bool queued = false;  // The events come from the queue, so they have been admitted.
  bool hashed = false;  // `ids` holds their hashes.
};

// Some events of a batch, once they are hashed and their streams are numbered.
struct Events {
  static constexpr uint32_t kNoStream = UINT32_MAX;

  template <class T>
  using Column = std::array<T, kHashBatch>;

  size_t size;
  bool one_stream;  // Only streams[0] is set.
  bool one_bucket;  // Only buckets[0] is set.
  TimeSpan span;
  // Where the caller's next IDs and streams are likely to be. They are fetched while these events are routed.
  uintptr_t next_ids;
  uintptr_t next_streams;
  alignas(64) Column<uint32_t> streams;
  Column<int64_t> buckets;
  // Without frequency an event has a token, and with it the hashes of its ID and of itself.
  Column<uint32_t> tokens;
  Column<uint64_t> ids;
  Column<uint64_t> hashes;  // Until HashEventsOf(), it holds the keys of the streams.
};

}  // namespace headcount::internal
