#include "tasks/sinks/window_watcher.h"

#include <algorithm>
#include <array>

#include "core/algorithms/counters.h"
#include "util/text.h"

namespace headcount::tasks {
namespace {

// A gap with more boundaries than this gets no rows of 0. So many rows would take minutes to print, and the gap most
// likely comes from one wrong time.
constexpr int64_t kMaxEmptyBoundaries = 1'000'000;

// The clocks of machines that are kept in sync differ by at most this much.
constexpr std::chrono::minutes kMaxSkew(1);

std::chrono::milliseconds LongestOf(const std::vector<WindowWatcher::Window>& windows) {
  std::chrono::milliseconds longest{};
  for (const auto& [name, window] : windows) {
    // Add a margin, because months and local days vary in length.
    longest = std::max(longest, window.length() + std::chrono::days(window.in_months()       ? 4
                                                                    : window.in_whole_days() ? 1
                                                                                             : 0));
  }
  return longest;
}

}  // namespace

WindowWatcher::WindowWatcher(std::vector<Window> windows, internal::Periods every, const CounterOptions& options,
                             const WatchSink& sink, const Callbacks& callbacks)
    : windows_(std::move(windows)),
      every_(std::move(every)),
      counter_(MakeSlidingCounter(LongestOf(windows_), options)),
      sink_(sink),
      callbacks_(callbacks) {}

internal::TimeRange WindowWatcher::Accepted() { return {.to = internal::SystemTime() + EngineOptions().max_future}; }

void WindowWatcher::Add(const readers::EventBatch& batch) {
  const std::lock_guard lock(mutex_);
  by_clock_ = batch.times.empty();
  const Time now = internal::SystemTime();
  const auto time_of = [&](size_t i) { return by_clock_ ? now : batch.times[i]; };
  for (size_t first = 0, end = 0; first < batch.ids.size; first = end) {
    if (IsStray(time_of(first), now)) {
      if (strays_++ == 0)
        callbacks_.on_warning("skipping rows that jump ahead of the clock, first at " +
                              every_.zone().Format(time_of(first)));
      ++end;
      continue;
    }
    if (!next_) next_ = every_.Of(time_of(first)).to;
    Reach(time_of(first));
    for (; end < batch.ids.size && time_of(end) < *next_; ++end) NoteLate(time_of(end));
    unreported_ = true;
    internal::CounterAccess::Add(*counter_, by_clock_ ? std::span(&now, 1) : batch.times.subspan(first, end - first),
                                 batch.IdsBetween(first, end));
  }
  sink_.on_caught_up();
}

bool WindowWatcher::IsStray(Time time, Time now) const {
  const Time limit = now + kMaxSkew;
  return next_ && time >= *next_ && time > limit && every_.Of(*next_ - internal::kTick).from <= limit;
}

void WindowWatcher::NoteLate(Time time) {
  if (!reported_ || time >= *reported_) return;
  if (late_++ == 0)
    callbacks_.on_warning(
        "the input is out of order, so some rows lack events that arrived after those rows were printed");
  max_lateness_ = std::max(max_lateness_, *reported_ - time);
}

void WindowWatcher::WarnOfDisorder() const {
  if (strays_ > 0)
    callbacks_.on_warning(Counted(strays_, "row") +
                          " of those counted jumped ahead of the clock, and went into no window");
  if (late_ == 0) return;
  callbacks_.on_warning(Counted(late_, "row") + " came late, by up to " +
                        internal::DurationText(std::chrono::ceil<std::chrono::seconds>(max_lateness_)) +
                        "; sort the input by time, or use count --rolling");
}

void WindowWatcher::Tick() {
  const std::lock_guard lock(mutex_);
  if (by_clock_) Reach(internal::SystemTime());
  sink_.on_caught_up();
}

void WindowWatcher::Finish() {
  Tick();
  if (unreported_) ReportBoundary();
}

void WindowWatcher::Reach(Time time) {
  while (*next_ <= time) {
    if (ReportBoundary() || (time - *next_) / every_.length() <= kMaxEmptyBoundaries) continue;
    callbacks_.on_warning("there is no event from " + every_.zone().Format(*next_) + " to " +
                          every_.zone().Format(time) + ", and the rows of 0 for that time are left out");
    next_ = every_.Of(time).to;
  }
}

bool WindowWatcher::ReportBoundary() {
  bool any = false;
  for (const auto& [name, window] : windows_) {
    const Time start = window.Before(*next_);
    const Count count = counter_->EstimateSince(start);
    sink_.on_row({{start, *next_}, name, count});
    any = any || count.value > 0;
  }
  unreported_ = false;
  reported_ = std::exchange(next_, every_.Of(*next_).to);
  return any;
}

}  // namespace headcount::tasks
