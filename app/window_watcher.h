// Prints the counts of sliding windows at each boundary, as events or the clock pass it.
#pragma once

#include <headcount/algorithms.h>

#include <mutex>
#include <optional>
#include <vector>

#include "calendar/periods.h"
#include "event_sink.h"
#include "row_printer.h"

namespace headcount::app {

class WindowWatcher final : public readers::EventSink {
 public:
  WindowWatcher(std::vector<internal::Periods> windows, internal::Periods every, const CounterOptions& options,
                OutputForm output);

  StreamId Stream(std::string_view /*name*/) override { return {}; }
  // Events without a time get that of their arrival.
  void Add(const readers::EventBatch& batch) override;
  // One wrong time far ahead would end every window.
  internal::TimeRange Accepted() override;

  // From another thread. Prints the rows that are due, if it goes by the clock.
  void Tick();
  // Prints the first boundary after the last event, if it has not yet.
  void Finish();

  // How many events came when every window that was still to be printed had passed them.
  [[nodiscard]] uint64_t too_late() const { return too_late_; }

 private:
  // Prints all boundaries up to `time`.
  void Reach(Time time);
  // Returns whether any window has an ID.
  bool PrintBoundary();
  void MoveTo(Time boundary);

  std::vector<internal::Periods> windows_;
  internal::Periods every_;
  std::unique_ptr<SlidingCounter> counter_;
  RowPrinter printer_;

  std::mutex mutex_;
  bool by_clock_ = false;
  std::optional<Time> next_;  // The boundary to print next.
  Time earliest_;             // The start of its longest window, or of its step if that is longer.
  bool unreported_ = false;   // An event has come since the last boundary.
  uint64_t too_late_ = 0;
};

}  // namespace headcount::app
