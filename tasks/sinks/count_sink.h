// Feeds an engine the events that a question is about, and only as finely as it needs them.
#pragma once

#include <headcount/engine.h>

#include <map>
#include <optional>
#include <vector>

#include "ingest/readers/event_sink.h"
#include "ingest/report/windows.h"
#include "tasks/common/query_spec.h"
#include "tasks/sinks/counter_cells.h"

namespace headcount::tasks {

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

// It applies the streams, segments and hours itself, and files each event under the start of its slot: a stretch in
// which no row of the answer starts or ends. So ranges are cut exactly, and memory follows the rows however far apart
// the times are. Unless the rows are by stream, all streams become one.
class CountSink final : public readers::EventSink {
 public:
  // The engine needs buckets of 1 ms, and must accept any time. `cells`, unless null, gets the same events.
  CountSink(Engine& engine, const QuerySpec& spec, const internal::Selection& selection, CounterCells* cells);

  StreamId Stream(std::string_view name) override;
  void Add(const readers::EventBatch& batch) override;

  // For each of the question's patterns, whether a stream has matched it.
  [[nodiscard]] const std::vector<bool>& matched() const { return matched_; }
  [[nodiscard]] bool timed() const { return timed_; }
  // Of the chosen streams' events: all of them, and those that the question selects.
  [[nodiscard]] const TimeSpan& seen() const { return seen_; }
  [[nodiscard]] const TimeSpan& counted() const { return counted_; }

 private:
  // With segments, the streams that batches name are numbers of these, from 1.
  struct Route {
    StreamId stream;
    std::vector<internal::TimeRange> ranges;
  };

  // Makes `slot_` the one round `time`.
  void MoveTo(Time time);
  // The engine's stream for an event, or a default one if the segments leave it out.
  [[nodiscard]] StreamId Routed(StreamId stream, Time time) const;

  // `batch` has the starts of slots for times, and may have one for all only if it has one stream.
  void File(const readers::EventBatch& batch);

  Engine& engine_;
  CounterCells* cells_;
  const internal::Selection& selection_;
  const bool by_stream_;
  const bool routed_;
  std::optional<internal::Windows> windows_;
  std::vector<internal::StreamPattern> patterns_;
  std::vector<bool> matched_;
  std::vector<Route> routes_;
  std::map<std::pair<uint32_t, std::vector<int64_t>>, StreamId> route_ids_;
  Writer writer_;

  internal::TimeRange slot_ = internal::kNever;  // All its events fare alike.
  Time home_;                                    // Where they are filed.
  bool kept_ = true;

  bool timed_ = false;
  TimeSpan seen_;
  TimeSpan counted_;
  std::vector<StreamId> streams_;
  std::vector<Time> homes_;
};

}  // namespace headcount::tasks
