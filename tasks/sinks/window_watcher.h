// Prints the counts of sliding windows at each boundary, as events or the clock pass it.
#pragma once

#include <headcount/algorithms.h>

#include <mutex>
#include <optional>
#include <vector>

#include "ingest/calendar/periods.h"
#include "ingest/readers/event_sink.h"
#include "tasks/common/callbacks.h"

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

class WindowWatcher final : public readers::EventSink {
 public:
  struct Window {
    std::string name;
    internal::Periods length;
  };

  WindowWatcher(std::vector<Window> windows, internal::Periods every, const CounterOptions& options,
                const WatchSink& sink, const Callbacks& callbacks);

  StreamId Stream(std::string_view /*name*/) override { return {}; }
  // Events without a time get that of their arrival.
  void Add(const readers::EventBatch& batch) override;
  // One wrong time far ahead would end every window.
  internal::TimeRange Accepted() override;

  // From another thread. Prints the rows that are due, if it goes by the clock.
  void Tick();
  // Prints the first boundary after the last event, if it has not yet.
  void Finish();

  // On standard error: the events that were out of order.
  void WarnOfDisorder() const;

 private:
  // Whether an event is far ahead of the clock, though those before it were not.
  [[nodiscard]] bool IsStray(Time time, Time now) const;
  void NoteLate(Time time);
  // Prints all boundaries up to `time`.
  void Reach(Time time);
  // Returns whether any window has an ID.
  bool ReportBoundary();

  std::vector<Window> windows_;
  internal::Periods every_;
  std::unique_ptr<SlidingCounter> counter_;
  const WatchSink& sink_;
  const Callbacks& callbacks_;

  std::mutex mutex_;
  bool by_clock_ = false;
  std::optional<Time> next_;      // The boundary to print next.
  std::optional<Time> reported_;  // The one before it.
  bool unreported_ = false;       // An event has come since the last boundary.
  uint64_t strays_ = 0;
  uint64_t late_ = 0;
  std::chrono::milliseconds max_lateness_{};
};

}  // namespace headcount::tasks
