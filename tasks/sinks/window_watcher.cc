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
constexpr std::chrono::minutes kMaxDisorder(2);
constexpr size_t kMaxEventsHeld = size_t{1} << 21;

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
    latest_ = std::max(latest_, time_of(first));
    // The rows start where the input does, and not at one that is far out of order.
    if (!next_ && !held_.empty() && time_of(first) < latest_ - kMaxDisorder)
      Release(held_.begin()->second.times.front());
    if (next_ && time_of(first) < *next_) {
      start_ = every_.Of(*next_ - internal::kTick).from;
      for (; end < batch.ids.size && time_of(end) < *next_; ++end) NoteLate(time_of(end));
      CountEvents(by_clock_ ? std::span(&now, 1) : batch.times.subspan(first, end - first),
                  batch.IdsBetween(first, end));
    } else if (latest_ < now - kMaxDisorder) {
      const internal::TimeRange period = every_.Of(time_of(first));
      while (end < batch.ids.size && period.Contains(time_of(end))) ++end;
      Hold(batch, first, end, period.to);
      Release(events_held_ > kMaxEventsHeld ? latest_ : latest_ - kMaxDisorder);
    } else {
      Release(time_of(first));
      if (!next_) next_ = every_.Of(time_of(first)).to;
      Reach(time_of(first));
    }
  }
  has_paused_ = false;
  sink_.on_caught_up();
}

void WindowWatcher::CountEvents(std::span<const Time> times, const internal::IdSpan& ids) {
  unreported_ = true;
  if (ids.size > 0) internal::CounterAccess::Add(*counter_, times, ids);
}

void WindowWatcher::Hold(const readers::EventBatch& batch, size_t first, size_t end, Time boundary) {
  Held& held = held_[boundary];
  held.times.insert(held.times.end(), batch.times.data() + first, batch.times.data() + end);
  held.is_signed = batch.ids.is_signed;
  events_held_ += end - first;
  for (size_t i = first; i < end; ++i) {
    if (batch.ids.kind == internal::IdSpan::Kind::kWords) {
      held.integers.push_back(static_cast<const uint64_t*>(batch.ids.data)[i]);
    } else {
      std::string_view text;
      batch.ids.load(batch.ids.data, i, 1, &text);
      held.texts.Add(text);
    }
  }
}

void WindowWatcher::Release(Time time) {
  while (!held_.empty() && every_.Of(held_.begin()->second.times.front()).from <= time) {
    const auto node = held_.extract(held_.begin());
    const Held& held = node.mapped();
    if (!next_) next_ = node.key();
    Reach(held.times.front());
    std::vector<std::string_view> texts(held.texts.ends.size());
    for (size_t i = 0; i < texts.size(); ++i) texts[i] = held.texts[i];
    internal::IdSpan ids = texts.empty() ? internal::IdSpan(held.integers) : internal::IdSpan(texts);
    ids.is_signed = held.is_signed;
    CountEvents(held.times, ids);
    events_held_ -= ids.size;
  }
}

bool WindowWatcher::IsStray(Time time, Time now) const {
  const Time limit = now + kMaxSkew;
  return time > limit && latest_ != Time::min() && every_.Of(latest_).from <= limit && time >= every_.Of(latest_).to;
}

// A late event is lost only if a window that has been passed would have held it.
void WindowWatcher::NoteLate(Time time) {
  if (time >= start_) return;
  const Time boundary = every_.Of(time).to;
  const auto holds_it = [&](const Window& window) { return window.length.Before(boundary) <= time; };
  if (std::ranges::any_of(windows_, holds_it) && late_++ == 0)
    callbacks_.on_warning("the input is out of order, first at " + every_.zone().Format(time) + "; such rows are lost");
}

void WindowWatcher::Tick() {
  const std::lock_guard lock(mutex_);
  if (std::exchange(has_paused_, true)) Release(Time::max());
  if (by_clock_) Reach(internal::SystemTime());
  sink_.on_caught_up();
}

void WindowWatcher::Finish(readers::Tally& tally) {
  has_paused_ = true;
  Tick();
  if (unreported_) ReportBoundary();
  tally.Lose(readers::Finding::kAhead, strays_);
  tally.Lose(readers::Finding::kLate, late_);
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
  next_ = every_.Of(*next_).to;
  return any;
}

}  // namespace headcount::tasks
