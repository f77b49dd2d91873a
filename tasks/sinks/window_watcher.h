// Reports the counts of sliding windows at each boundary between periods, as the events' times or the clock pass it.
#pragma once

#include <headcount/algorithms.h>

#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "ingest/calendar/periods.h"
#include "ingest/readers/event_sink.h"
#include "tasks/common/callbacks.h"
#include "tasks/sinks/held_events.h"

namespace headcount::tasks {

// A row is valid only during the call that receives it.
struct WatchRow {
  internal::TimeRange range;
  std::string_view window;  // The window's name.
  Count count;
};

// Only one thread at a time calls these.
struct WatchSink {
  std::function<void(const WatchRow&)> on_row;
  // Called whenever every row that is due has been given, so that a caller who buffers rows can pass them on.
  std::function<void()> on_caught_up = [] {};
};

// Logs are written a little out of order. So while it reads the past, it holds a row back until the input is two
// minutes further on, or pauses.
class WindowWatcher final : public readers::EventSink {
 public:
  struct Window {
    std::string name;
    internal::Periods length;
  };

  WindowWatcher(std::vector<Window> windows, internal::Periods every, const CounterOptions& options,
                const WatchSink& sink, const Callbacks& callbacks);

  StreamId Stream(std::string_view /*name*/) override { return {}; }
  // An event without a time gets its time of arrival.
  void Add(const readers::EventBatch& batch) override;
  // Refuses times that are far in the future, because one such time would move every window past the real events.
  internal::TimeRange Accepted() override;

  // Reports the rows that are due by the clock, if the events have no times. It may be called while another thread is
  // in Add().
  void Tick();
  // Reports the first boundary after the last event, unless that has already been reported. Then it moves the rows that
  // missed a window from the counted ones to the lost ones.
  void Finish(readers::Tally& tally);

 private:
  struct Held {
    std::vector<Time> times;
    std::vector<uint64_t> integers;
    bool is_signed = false;
    HeldEvents::TextList texts;
  };

  // Returns whether an event is far ahead of the clock, although the events before it were not.
  [[nodiscard]] bool IsStray(Time time, Time now) const;
  void NoteLate(Time time);
  // The events are all of periods that end at or before `next_`.
  void CountEvents(std::span<const Time> times, const internal::IdSpan& ids);
  void Hold(const readers::EventBatch& batch, size_t first, size_t end, Time boundary);
  // Counts the held events of each period that starts by `time`.
  void Release(Time time);
  // Reports all boundaries up to `time`.
  void Reach(Time time);
  // Reports one row for each window at the next boundary. Returns whether any window has a count above 0.
  bool ReportBoundary();

  std::vector<Window> windows_;
  internal::Periods every_;
  std::unique_ptr<SlidingCounter> counter_;
  const WatchSink& sink_;
  const Callbacks& callbacks_;

  std::mutex mutex_;
  bool by_clock_ = false;
  std::optional<Time> next_;  // This boundary is reported next.
  Time start_{};              // The period that ends there starts here.
  bool unreported_ = false;   // An event has come since the last boundary.
  uint64_t strays_ = 0;
  uint64_t late_ = 0;
  Time latest_ = Time::min();
  std::map<Time, Held> held_;  // The key is the end of the events' period.
  size_t events_held_ = 0;
  bool has_paused_ = false;
};

}  // namespace headcount::tasks
