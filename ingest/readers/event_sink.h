// Where a reader's events go.
#pragma once

#include <headcount/engine.h>

#include <span>
#include <string_view>

#include "ingest/calendar/time_range.h"

namespace headcount::readers {

// Valid only during the call that is given it.
struct EventBatch {
  internal::IdSpan ids;               // Of uint64_t or std::string_view.
  std::span<const Time> times;        // One per ID, or none if the input has no time field.
  std::span<const StreamId> streams;  // One per ID, or a single one for all.

  // The IDs from number `first` up to `end`.
  [[nodiscard]] internal::IdSpan IdsBetween(size_t first, size_t end) const {
    if (ids.kind == internal::IdSpan::Kind::kWords)
      return {static_cast<const uint64_t*>(ids.data) + first, end - first};
    return {static_cast<const std::string_view*>(ids.data) + first, end - first};
  }
};

// Each reading thread has a sink of its own. A sink may be given an event twice.
class EventSink {
 public:
  virtual ~EventSink() = default;

  // What batches will call this stream. The reader remembers the answer for a while.
  virtual StreamId Stream(std::string_view name) = 0;
  virtual void Add(const EventBatch& batch) = 0;
  // Events at other times are skipped, and reported. It is asked before each chunk.
  virtual internal::TimeRange Accepted() { return {}; }
};

}  // namespace headcount::readers
