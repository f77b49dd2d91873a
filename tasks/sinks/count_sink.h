// Feeds an engine the events that a query selects, with only as much detail in time and stream as the answer needs.
#pragma once

#include <headcount/engine.h>

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "ingest/calendar/time_span.h"
#include "ingest/engine/batch_writer.h"
#include "ingest/readers/event_sink.h"
#include "ingest/report/windows.h"
#include "tasks/common/query_spec.h"
#include "tasks/sinks/counter_cells.h"
#include "tasks/sinks/row_totals.h"

namespace headcount::tasks {

using internal::TimeSpan;

// Returns a width of bucket such that each of the query's slots starts a bucket.
std::chrono::milliseconds BucketWidthFor(const QuerySpec& spec, const internal::Selection& selection);

// Returns the step that `auto_every` chooses for these events, which is the one that a store of them would give with
// the default buckets.
Step AutoStepFor(const QuerySpec& spec, TimeSpan events);

// What the sinks of one task count.
struct CountPlan {
  QuerySpec spec;  // It has the numbers of its parts.
  // If this is set, --by has added parts to the streams' names, and patterns see only so many. With 0 they see
  // `only_name`.
  std::optional<size_t> own_parts{};
  std::string only_name{};
  std::vector<Time> cuts{};      // Slots also end at these times, which are sorted. The spec then has no step.
  std::optional<size_t> sums{};  // If this is set, the rows are totalled, with so many sums.
};

// This sink applies the query's streams, segments and hours itself. It stores each event under the start of its slot,
// which is a span of time inside which no row of the answer starts or ends. So ranges are cut exactly, and memory grows
// with the number of rows, however far apart the times are. Unless the rows are by stream, all streams are merged into
// one. If the step is automatic, the slots start out short and grow with the span of the events.
class CountSink final : public readers::EventSink {
 public:
  // The engine needs buckets of BucketWidthFor(), and must accept any time. `cells`, unless null, gets the same events.
  CountSink(Engine& engine, const CountPlan& plan, const internal::Selection& selection, CounterCells* cells);

  StreamId Stream(std::string_view name) override;
  void Add(const readers::EventBatch& batch) override;
  void EndPiece(bool comes_again) override;
  bool PassesOver(TimeSpan span) override;

  // Returns, for each of QuerySpec::PatternsAndExcept(), whether any stream has matched it.
  [[nodiscard]] const std::vector<bool>& matched() const { return matched_; }
  std::optional<RowTotals>& totals() { return totals_; }
  [[nodiscard]] bool timed() const { return timed_; }
  // Whether some rows outside the range were not read. seen() then spans those too, whatever their streams and fields.
  [[nodiscard]] bool passed_over() const { return passed_over_; }
  // seen() spans all events of the selected streams. counted() spans only those whose times the query also selects.
  [[nodiscard]] const TimeSpan& seen() const { return seen_; }
  [[nodiscard]] const TimeSpan& counted() const { return counted_; }

 private:
  struct Slot {
    internal::TimeRange range = internal::kNever;
    Time stored_time{};  // The slot's events are stored under this time.
    bool kept = true;    // The events of a slot are either all kept or all dropped.
  };

  // A stretch of time, a few of which make a period, whose events are all kept and lie in at most two slots.
  struct Stretch {
    int64_t number = INT64_MIN;  // It is its start divided by its length.
    Time cut{};                  // The second slot starts here.
    std::array<Time, 2> stored_times{};
  };

  // The engine's stream for a stream name, and the ranges of time that the segments select for that name. If the query
  // has segments, each StreamId that Stream() returns is an index into `routes_`, counted from 1.
  struct Route {
    StreamId stream;
    std::vector<internal::TimeRange> ranges;
  };

  static constexpr size_t kKnownSlots = 1 << 14;

  // Returns the name that patterns see.
  std::string_view OwnName(std::string_view name);
  // Cuts the coming events into slots for this step.
  void SetStep(Step every);
  // The quick path for rows in no order of time. Fills `stored_times_` and returns true, if all the events are kept.
  bool FindKnownSlots(std::span<const Time> times);
  // Remembers the stretch with this number, if all of it is kept and lies in at most two slots. `slot_` must overlap
  // it.
  void LearnStretch(int64_t number, int shift);
  // Sets `slot_` to the slot that contains `time`.
  void MoveTo(Time time);
  [[nodiscard]] Slot SlotOf(Time time) const;
  // Returns the engine's stream for an event, or a default StreamId if no segment selects the event.
  [[nodiscard]] StreamId Routed(StreamId stream, Time time) const;

  // Writes `batch` to the engine and to `cells_`. Its times are the starts of slots.
  // It has one time, or one for each event. If it has only one stream, it must have only one time.
  void Write(const readers::EventBatch& batch);

  Engine& engine_;
  CounterCells* cells_;
  std::optional<RowTotals> totals_;
  const CountPlan& plan_;
  const QuerySpec& spec_ = plan_.spec;
  const internal::Selection& selection_;
  const bool by_stream_;
  const bool routed_;
  std::optional<internal::Windows> windows_;
  // An automatic step may end up in whole days, whose rolling windows follow the calendar. So slots fit those too.
  std::optional<internal::Windows> daily_windows_;
  internal::PatternIndex patterns_;
  std::vector<bool> matched_;
  std::string group_;
  std::string own_name_;
  std::vector<Route> routes_;
  std::map<std::pair<uint32_t, std::vector<int64_t>>, StreamId> route_ids_;
  internal::BatchWriter writer_;

  Slot slot_;
  // Rows in no order of time change slot at every event, so slots are remembered by the time that asked for them.
  std::vector<Slot> known_slots_;
  int known_slots_shift_ = 16;  // Without a step, an entry is about a minute.
  uint64_t slots_computed_ = 0;
  // Both have kKnownSlots entries, or none. The second has the last number that was tried for each, with success or
  // without.
  std::vector<Stretch> stretches_;
  std::vector<int64_t> tried_stretches_;

  bool timed_ = false;
  bool passed_over_ = false;
  TimeSpan seen_;
  TimeSpan counted_;
  std::vector<StreamId> streams_;
  std::vector<Time> stored_times_;
};

}  // namespace headcount::tasks
