#include "window_watcher.h"

#include <algorithm>
#include <array>

#include "counters.h"
#include "messages.h"
#include "timeline.h"

namespace headcount::app {
namespace {

// Of rows of 0 in one gap. More would take minutes to print, for what is most likely one wrong time.
constexpr int64_t kMostEmptyBoundaries = 1'000'000;

std::chrono::milliseconds LongestOf(const std::vector<internal::Periods>& windows) {
  std::chrono::milliseconds longest{};
  for (const internal::Periods& window : windows) {
    // Months and local days are not all of one length.
    longest = std::max(longest, window.length() + std::chrono::days(window.in_months()       ? 4
                                                                    : window.in_whole_days() ? 1
                                                                                             : 0));
  }
  return longest;
}

}  // namespace

WindowWatcher::WindowWatcher(std::vector<internal::Periods> windows, internal::Periods every,
                             const CounterOptions& options, OutputForm output)
    : windows_(std::move(windows)),
      every_(std::move(every)),
      counter_(MakeSlidingCounter(LongestOf(windows_), options)),
      printer_(output, {"from", "to", "window", "distinct", "low", "high"}) {
  printer_.Widen(4, 8);
  printer_.Widen(5, 8);
}

internal::TimeRange WindowWatcher::Accepted() { return {.to = internal::SystemTime() + EngineOptions().max_future}; }

void WindowWatcher::Add(const readers::EventBatch& batch) {
  const std::lock_guard lock(mutex_);
  by_clock_ = batch.times.empty();
  const Time now = internal::SystemTime();
  const auto time_of = [&](size_t i) { return by_clock_ ? now : batch.times[i]; };
  for (size_t first = 0, end = 0; first < batch.ids.size; first = end) {
    if (!next_) MoveTo(every_.Of(time_of(first)).to);
    Reach(time_of(first));
    for (; end < batch.ids.size && time_of(end) < *next_; ++end) {
      if (time_of(end) < earliest_) {
        ++too_late_;
      } else {
        unreported_ = true;
      }
    }
    internal::CounterAccess::Add(*counter_, by_clock_ ? std::span(&now, 1) : batch.times.subspan(first, end - first),
                                 batch.IdsBetween(first, end));
  }
  printer_.Flush();
}

void WindowWatcher::Tick() {
  const std::lock_guard lock(mutex_);
  if (by_clock_) Reach(internal::SystemTime());
  printer_.Flush();
}

void WindowWatcher::Finish() {
  Tick();
  if (unreported_) PrintBoundary();
  printer_.Finish();
}

void WindowWatcher::Reach(Time time) {
  while (*next_ <= time) {
    if (PrintBoundary() || (time - *next_) / every_.length() <= kMostEmptyBoundaries) continue;
    Say("warning: there is no event from " + every_.zone().Format(*next_) + " to " + every_.zone().Format(time) +
        ", and the rows of 0 for that time are left out");
    MoveTo(every_.Of(time).to);
  }
}

bool WindowWatcher::PrintBoundary() {
  const std::string to = every_.zone().Format(*next_);
  bool any = false;
  for (const internal::Periods& window : windows_) {
    const Time start = window.Before(*next_);
    const Count count = counter_->EstimateSince(start);
    const std::string from = every_.zone().Format(start);
    const std::string name = window.text();
    printer_.Print(std::array<RowPrinter::Value, 6>{from, to, name, count.value, count.low, count.high});
    any = any || count.value > 0;
  }
  unreported_ = false;
  MoveTo(every_.Of(*next_).to);
  return any;
}

void WindowWatcher::MoveTo(Time boundary) {
  next_ = boundary;
  earliest_ = every_.Of(boundary - internal::kTick).from;
  for (const internal::Periods& window : windows_) earliest_ = std::min(earliest_, window.Before(boundary));
}

}  // namespace headcount::app
