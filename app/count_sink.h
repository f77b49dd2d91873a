// Feeds an engine the events that a question is about, and only as finely as it needs them.
#pragma once

#include <headcount/engine.h>

#include <vector>

#include "event_sink.h"
#include "flags.h"
#include "stream_pattern.h"

namespace headcount::app {

// The earliest and latest of some times.
struct TimeSpan {
  Time first = Time::max();
  Time last = Time::min();

  [[nodiscard]] bool empty() const { return first > last; }
  void Include(const TimeSpan& other) {
    first = std::min(first, other.first);
    last = std::max(last, other.last);
  }
};

// Each event is filed under the start of its period, so the engine holds one bucket per row of the answer, however
// far apart the times are. Without --by-stream all chosen streams become one.
class CountSink final : public readers::EventSink {
 public:
  // The engine needs buckets of 1 ms, and must accept any time.
  CountSink(Engine& engine, const Question& question);

  StreamId Stream(std::string_view name) override;
  void Add(const readers::EventBatch& batch) override;

  [[nodiscard]] bool matched_a_stream() const { return matched_; }
  // Of the chosen streams' events: all of them, and those within the range.
  [[nodiscard]] const TimeSpan& seen() const { return seen_; }
  [[nodiscard]] const TimeSpan& counted() const { return counted_; }

 private:
  Time PeriodOf(Time time);

  Engine& engine_;
  const Question& question_;
  std::vector<internal::StreamPattern> patterns_;
  Writer writer_;
  bool matched_ = false;
  TimeSpan seen_;
  TimeSpan counted_;
  Time period_start_;
  Time period_end_;
  std::vector<StreamId> streams_;
  std::vector<Time> periods_;
};

}  // namespace headcount::app
