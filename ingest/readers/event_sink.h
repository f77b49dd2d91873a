// Defines the interface that receives a reader's events.
#pragma once

#include <headcount/engine.h>

#include <algorithm>
#include <span>
#include <string_view>

#include "ingest/calendar/time_span.h"
#include "ingest/log_event.h"
#include "ingest/readers/values/amount.h"

namespace headcount::readers {

// A batch is valid only during the call that receives it.
struct EventBatch {
  internal::IdSpan ids;                        // Each is a uint64_t, a std::string_view, a Uuid or an Ip.
  std::span<const Time> times;                 // There is one time per ID, or none if the input has no time field.
  std::span<const StreamId> streams;           // There is one stream per ID, or a single stream for all the IDs.
  std::span<const std::string_view> values{};  // Each ID has its value of InputOptions::event, if that is set.
  std::span<const uint64_t> keys{};     // A sink that passes the batch on may add the key of each event, for frequency.
  std::optional<LogEvent> log_event{};  // It is set if the rows are of a server log, and were read by that rule.
  std::span<const Amount> amounts{};    // Each ID has one for each of InputOptions::sums, one ID after another.

  [[nodiscard]] bool has_one_stream() const {
    return streams.front() == streams.back() && std::ranges::count(streams, streams.front()) == std::ssize(streams);
  }
  // Returns the IDs at the indexes from `first` up to, but not including, `end`.
  [[nodiscard]] internal::IdSpan IdsBetween(size_t first, size_t end) const {
    internal::IdSpan part = ids;
    using enum internal::IdSpan::Kind;
    const size_t width = ids.kind == kWords   ? sizeof(uint64_t)
                         : ids.kind == kViews ? sizeof(std::string_view)
                                              : sizeof(Uuid);
    part.data = static_cast<const char*>(ids.data) + first * width;
    part.size = end - first;
    return part;
  }
};

// Each reading thread has a sink of its own.
class EventSink {
 public:
  virtual ~EventSink() = default;

  // Returns the StreamId that batches will use for the stream `name`. The reader caches the answer for a while.
  virtual StreamId Stream(std::string_view name) = 0;
  // The reader calls this before each piece of input. If it returns true, the earlier results of Stream() are no longer
  // valid.
  virtual bool ForgetStreams() { return false; }
  virtual void Add(const EventBatch& batch) = 0;
  // The reader calls this after each piece. With `comes_again`, some sink will be given all its events once more.
  virtual void EndPiece(bool /*comes_again*/) {}
  // Returns the range of times that the sink accepts. The reader asks before each piece, and skips and reports events
  // outside the range.
  virtual internal::TimeRange Accepted() { return {}; }
  // Returns true if the sink has no use for any event of this span, so that a table's part need not be read.
  virtual bool PassesOver(internal::TimeSpan /*span*/) { return false; }
};

}  // namespace headcount::readers
